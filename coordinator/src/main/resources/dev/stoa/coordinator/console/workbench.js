// The workbench of CODS: make, fill and display tables, queue operators, and watch them run.

import { execute, get, post } from './api.js';
import { button, card, empty, field, fill, form, grid, h, heading, link, live, problem, select } from './dom.js';
import { bytes, count, plural } from './format.js';
import { OPERATORS, readNames, statementOf, writeNames } from './operators.js';
import { coloured, rowGrid, run } from './results.js';
import { quoteName } from './sql.js';

const DISPLAYED_ROWS = 100;

/** It keeps its queue, and goes on running it, while other pages are open. */
let kept;

export function workbenchPage(session) {
  kept?.tables.refresh();
  kept ??= workbench(session);
  return [heading('Workbench'), kept];
}

function workbench(session) {
  const names = h('datalist', { id: 'table-names' });
  const display = h('div');
  const show = table => displayTable(table, display);
  const tables = live(() => get('tables'), answer => {
    fill(names, answer.tables.map(({ name }) => h('option', { value: name })));
    return tableList(answer, show);
  }, 5000);
  const status = h('div.evolution', empty('The steps of each operator will show here.'));
  const queue = operatorQueue(status, tables.refresh);
  return h('div.workbench', { tables }, names,
    h('div.stack',
      card('Tables', tables),
      card('New table', createForm(tables.refresh)),
      card('Load a file', uploadForm(session, table => Promise.all([tables.refresh(), show(table)])))),
    h('div.stack', card('Operators', [operatorForm(queue.add), queue]), card('Evolution status', status), display));
}

function input(name, properties = {}) {
  return h('input', { name, required: true, autocomplete: 'off', spellcheck: false, ...properties });
}

/** An input that suggests the values of a datalist. */
function suggesting(list, control) {
  control.setAttribute('list', list);
  return control;
}

function tableList({ tables, more }, show) {
  if (!tables.length) return empty('No tables yet.');
  return [
    grid([
      ['Name', table => link(table.name, 'tables', table.name), 'prose'],
      ['Rows, about', table => count(table.rows), 'number'],
      ['', table => button('Display', () => show(table.name)), 'number'],
    ], tables),
    more > 0 && h('p.note', `${count(more)} more are not listed.`),
  ];
}

async function displayTable(table, into) {
  const body = await execute(`SELECT * FROM ${quoteName(table)} LIMIT ${DISPLAYED_ROWS}`).then(rowGrid, problem);
  fill(into, card(table, body, h('span.faint', `up to ${DISPLAYED_ROWS} rows`), button('Close', () => fill(into))));
  into.scrollIntoView({ block: 'nearest' });
}

function createForm(afterwards) {
  return form([
    field('Name', input('output')),
    field('Columns, as in SQL', input('definition', { placeholder: 'id BIGINT PRIMARY KEY, name VARCHAR' })),
    h('button.plain', 'Create'),
  ], async (values, outcome) => {
    await execute(statementOf(OPERATORS.get('Create table'), values));
    await afterwards();
    fill(outcome, h('p.success', `Created ${values.get('output')}.`));
  });
}

function uploadForm({ maxUploadBytes }, afterwards) {
  const target = suggesting('table-names', input('table', { placeholder: 'existing or new' }));
  const suggestName = event => { target.value ||= event.target.files[0]?.name.split('.')[0] ?? ''; };
  return form([
    field('CSV, JSON Lines or Parquet', input('file', { type: 'file', onchange: suggestName })),
    h('div.fields', field('Into table', target), field('Key of a new table', input('key', { required: false, placeholder: 'optional' }))),
    h('button.plain', 'Load'),
  ], async (values, outcome) => {
    const { file, table, key } = Object.fromEntries(values);
    if (file.size > maxUploadBytes) throw new Error(`An upload may have ${bytes(maxUploadBytes)}. Use "stoa load".`);
    fill(outcome, h('p.note', `Loading ${bytes(file.size)}…`));
    const { rows, created, emptyRows, remarks } = await post('upload', { table, key, file: file.name }, file);
    await afterwards(table);
    fill(outcome,
      h('p.success', `Loaded ${plural(rows, 'row')} into ${created ? 'the new table ' : ''}${table}.`),
      emptyRows > 0 && h('p.note', `Left out ${plural(emptyRows, 'row')} without any value.`),
      remarks.map(remark => h('p.note', remark)));
  });
}

function operatorForm(enqueue) {
  const fields = h('div.fields');
  const choice = select({ name: 'operator' }, [...OPERATORS.keys()]);
  choice.onchange = () => fill(fields, operatorFields(OPERATORS.get(choice.value)));
  choice.onchange();
  return form(
    [h('div.fields', field('Operator', choice)), fields, h('button.plain', 'Add to queue')],
    values => {
      enqueue(statementOf(OPERATORS.get(choice.value), values));
      choice.onchange();
    });
}

/** Once the table is known, its columns are offered. They can be typed too, for one yet to be made. */
function operatorFields({ fields }) {
  const offers = [];
  async function offerColumns({ target }) {
    const { rows } = await execute(`DESCRIBE ${quoteName(target.value)}`).catch(() => ({ rows: [] }));
    offers.forEach(offer => offer(rows.map(([name]) => name)));
  }
  return fields.map(([key, label, kind]) => {
    if (kind === 'flag') return h('label.flag', input(key, { type: 'checkbox', required: false }), label);
    const control = input(key, { required: kind !== 'sql?' });
    if (kind === 'table') suggesting('table-names', control);
    if (key === 'table') control.onchange = offerColumns;
    if (kind !== 'column' && kind !== 'columns') return field(label, control);
    const chips = h('div.chips');
    const pick = name => { control.value = kind === 'column' ? name : toggled(control.value, name); };
    offers.push(columns => fill(chips, columns.map(name => button(name, () => pick(name), 'chip'))));
    return h('div', field(label, control), chips);
  });
}

function toggled(list, name) {
  const names = readNames(list);
  return writeNames(names.includes(name) ? names.filter(other => other !== name) : [...names, name]);
}

/** An operator leaves the queue when it is done. One that fails stays, with those after it. */
function operatorQueue(status, afterEach) {
  const element = h('div.queue', { add });
  const waiting = [];
  let running;

  function add(statement) {
    waiting.push(statement);
    draw();
  }

  function remove(position) {
    waiting.splice(position, 1);
    draw();
  }

  async function executeAll() {
    running = new AbortController();
    fill(status);
    draw();
    while (waiting.length && !running.signal.aborted && (await run(waiting[0], status, running.signal))) {
      await afterEach();
      remove(0);
    }
    running = undefined;
    draw();
  }

  function draw() {
    fill(element, waiting.length > 0 && [
      h('ol', waiting.map((statement, i) => h('li', h('code', coloured(statement)), !running && button('Remove', () => remove(i))))),
      h('footer', running
        ? button('Cancel', () => running.abort(), 'danger')
        : button(`Execute ${plural(waiting.length, 'operator')}`, executeAll, 'primary')),
    ]);
  }

  return element;
}
