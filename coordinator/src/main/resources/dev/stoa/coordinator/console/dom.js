// Builds elements. A string is always text: the page's policy forbids parsing one as markup.

/** Makes an element from 'tag.class.class', optional properties, and children. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (content[0]?.constructor === Object) {
    const { style, ...properties } = content.shift();
    Object.assign(element, properties);
    Object.assign(element.style, style);
  }
  return fill(element, content);
}

/** Replaces an element's children. Lists are flattened, and null and false left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(child => child != null && child !== false));
  return element;
}

/** Links to a page, which is given the further arguments. */
export const path = (...parts) => '#/' + parts.map(encodeURIComponent).join('/');
export const link = (text, ...parts) => h('a', { href: path(...parts) }, text);

export const button = (text, onclick, kind = 'plain') => h(`button.${kind}`, { type: 'button', onclick }, text);
export const badge = (text, tone = 'neutral') => h(`span.badge.${tone}`, text);
export const empty = (...content) => h('p.empty', content);
export const problem = error => h('p.problem', { role: 'alert' }, error.message);
export const field = (label, control) => h('label.field', h('span', label), control);
export const heading = (title, ...beside) => h('header.heading', h('h1', title), h('div.tools', beside));

export function card(title, body, ...beside) {
  return h('section.card', { ariaLabel: title }, h('header', h('h2', title), h('div.tools', beside)), body);
}

export function figure(label, value, note = '', tone = 'neutral') {
  return h(`div.figure.${tone}`, h('span', label), h('strong', value), h('small', note));
}

export function select(properties, values, chosen) {
  return h('select', properties, values.map(value => h('option', { value, selected: value === chosen }, value)));
}

export const percent = (part, whole) => `${Number(whole) ? (100 * Number(part)) / Number(whole) : 0}%`;

/** Draws parts, each a tone and an amount, as shares of a whole. */
export function meter(whole, ...parts) {
  return h('span.meter', parts.map(([tone, amount]) => h(`i.${tone}`, { style: { width: percent(amount, whole) } })));
}

/** Makes a table. Each column is a title, what gives a row's cell, and optionally a class. */
export function grid(columns, rows) {
  const cell = (tag, kind, content) => h(kind ? `${tag}.${kind}` : tag, content);
  return h('div.scroll', h('table',
    h('thead', h('tr', columns.map(([title, , kind]) => cell('th', kind, title)))),
    h('tbody', rows.map(row => h('tr', columns.map(([, value, kind]) => cell('td', kind, value(row))))))));
}

/** Makes a form whose action runs once at a time, and whose failure shows below its content. */
export function form(content, action) {
  const outcome = h('div.outcome', { role: 'status' });
  const fields = h('fieldset', content);
  return h('form', {
    async onsubmit(event) {
      event.preventDefault();
      const values = new FormData(event.target);
      const focused = document.activeElement;
      fields.disabled = true;
      fill(outcome);
      try {
        await action(values, outcome);
      } catch (error) {
        fill(outcome, problem(error));
      } finally {
        fields.disabled = false;
        if (document.activeElement === document.body) focused.focus({ preventScroll: true });
      }
    },
  }, fields, outcome);
}

/** Replaces an element's children, and keeps the places to which its tables are scrolled. */
function redraw(element, content) {
  const places = Array.from(element.querySelectorAll('.scroll'), box => [box.scrollLeft, box.scrollTop]);
  fill(element, content).querySelectorAll('.scroll').forEach((box, i) => places[i] && box.scrollTo(...places[i]));
}

/**
 * Returns an element that shows the latest answer to a question for as long as it is on the page.
 * A slow question is asked less often, and none while the tab is hidden. Its `refresh` asks now.
 */
export function live(ask, draw, everyMillis = 2000) {
  const element = h('div.live', empty('Loading…'));
  let shown, timer;
  let latest = 0;
  element.refresh = async () => {
    clearTimeout(timer);
    const turn = ++latest;
    const start = performance.now();
    const answer = await ask().catch(error => error);
    if (turn !== latest) return;
    const failed = answer instanceof Error;
    const text = failed ? answer.message : JSON.stringify(answer);
    // A click would be lost if its target were replaced while the button is down.
    if (text !== shown && !element.matches(':active')) {
      redraw(element, failed ? problem(answer) : draw(answer));
      shown = text;
    }
    const again = () => {
      if (element.isConnected && document.hidden) timer = setTimeout(again, 500);
      else if (element.isConnected) element.refresh();
    };
    timer = setTimeout(again, Math.max(everyMillis, 4 * (performance.now() - start)));
  };
  element.refresh();
  return element;
}
