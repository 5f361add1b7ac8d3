// Runs statements, and shows each from its start to its outcome.

import { execute } from './api.js';
import { fill, grid, h } from './dom.js';
import { count, duration, plural } from './format.js';
import { achievement, stateBadge, steps } from './jobs.js';
import { tokens } from './sql.js';

/** Longer texts are not coloured, which would be slow. */
const COLOURED_CHARACTERS = 20_000;

/** How many characters are shown on each side of an error. */
const CONTEXT = 50;

const PLAIN_TOKENS = ['space', 'symbol', 'word'];

export function coloured(sql) {
  if (sql.length > COLOURED_CHARACTERS) return sql;
  return tokens(sql).map(({ text, kind }) => (PLAIN_TOKENS.includes(kind) ? text : h(`span.sql-${kind}`, text)));
}

export function rowGrid({ columns, rows, more, cutCells }) {
  return [
    h('div.rows', grid(columns.map(({ name, type, number }, i) => [
      [name, h('small.faint.below', type)],
      row => row[i] ?? h('span.null', 'NULL'),
      number && 'number',
    ]), rows)),
    more && h('p.note', `Only the first ${count(rows.length)} rows are shown. "stoa sql" gives all.`),
    cutCells > 0 && h('p.note', `Cut short: ${plural(cutCells, 'long value')}.`),
  ];
}

/** Runs one statement, shown at the end of an element. Returns whether it was done. */
export async function run(statement, into, signal) {
  const state = h('span.state', stateBadge('RUNNING'));
  const progress = h('div');
  const view = h('article.run', h('header', h('code.statement', coloured(statement)), state), progress);
  into.append(view);
  try {
    const result = await execute(statement, { signal, onJob: job => fill(progress, steps(job)) });
    fill(state, h('span.faint', summary(result)), stateBadge('DONE'));
    fill(progress,
      result.job && [steps(result.job), h('p.note', achievement(result.job))],
      result.columns && rowGrid(result));
    return true;
  } catch (error) {
    const inDoubt = signal.aborted && error.code === 'OUTCOME_UNKNOWN';
    fill(state, stateBadge(inDoubt || error.code === 'CANCELLED' ? 'CANCELLED' : 'FAILED'));
    view.append(inDoubt
      ? h('p.note', 'Cancelled. A change, if it was one, was applied either whole or not at all.')
      : h('p.problem', { role: 'alert' }, error.message, place(error.message, statement)));
    return false;
  }
}

/** Shows the part of a statement that a message is about. */
function place(message, statement) {
  const [, line, column] = /^Line (\d+), column (\d+): /.exec(message) ?? [];
  const characters = [...(statement.split('\n')[line - 1] ?? '')];
  const part = (from, to) => characters.slice(Math.max(0, column - 1 + from), column - 1 + to).join('');
  return characters.length > 0 && h('code.place', part(-CONTEXT, 0), h('mark', part(0, 1) || ' '), part(1, CONTEXT));
}

function summary({ rows, more, changed, ms }) {
  if (rows) return `${more ? 'over ' : ''}${plural(rows.length, 'row')} · ${duration(ms)}`;
  return (changed ? `${plural(changed, 'row')} changed · ` : '') + duration(ms);
}
