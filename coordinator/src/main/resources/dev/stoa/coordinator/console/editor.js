// The SQL editor.

import { button, fill, h, heading } from './dom.js';
import { coloured, run } from './results.js';
import { statements } from './sql.js';

/** The SQL page's, which keeps its text and results while other pages are open. */
let kept;

export function sqlPage() {
  kept ??= editor('');
  return [heading('SQL'), kept];
}

/** Adds a statement to the SQL page's text, and selects it so that it would run alone. */
export function draft(statement) {
  kept ??= editor('');
  kept.add(statement);
}

/** Returns an editor with its results. It runs the selection, or else all, up to the first error. */
export function editor(text, afterEach = () => {}) {
  const colours = h('pre', { ariaHidden: 'true' });
  const input = h('textarea', { value: text, spellcheck: false, ariaLabel: 'SQL', placeholder: 'SHOW TABLES' });
  const results = h('section.card.results');
  const start = button('Run', runScript, 'primary');
  const cancel = button('Cancel', () => running.abort(), 'danger');
  let running;

  async function runScript() {
    if (running) return;
    setRunning(new AbortController());
    fill(results);
    for (const statement of statements(input.value.slice(input.selectionStart, input.selectionEnd) || input.value)) {
      if (running.signal.aborted || !(await run(statement, results, running.signal))) break;
      afterEach();
    }
    setRunning(undefined);
  }

  function setRunning(controller) {
    running = controller;
    start.disabled = Boolean(running);
    cancel.hidden = !running;
  }

  function add(statement) {
    const before = input.value.trim() && `${input.value.trimEnd().replace(/;$/, '')};\n`;
    input.value = before + statement;
    input.setSelectionRange(before.length, input.value.length);
    input.oninput();
    requestAnimationFrame(() => input.focus());
  }

  input.oninput = () => fill(colours, coloured(input.value), '\n');
  input.onkeydown = event => {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      runScript();
    }
  };
  input.oninput();
  setRunning(undefined);
  return h('div.stack', { add },
    h('section.card.editor',
      h('div.viewport', h('div.text', colours, input)),
      h('footer', start, cancel, h('span.faint', 'Ctrl+Enter runs the selection, or else all.'))),
    results);
}
