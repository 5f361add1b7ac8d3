// One table: its columns as they are stored, its tablets, and their appendixes.

import { get } from './api.js';
import { badge, button, card, figure, grid, h, heading, link, live, meter, path, problem } from './dom.js';
import { draft } from './editor.js';
import { bytes, count, duration, plural, sum, typeName, words } from './format.js';
import { quoteName } from './sql.js';

export function tablePage(name) {
  let stored, columns;
  // Encodings are read from HDFS, so they are asked for only when the chunks may have changed.
  async function ask() {
    const status = await get('table', { table: name });
    const now = JSON.stringify([status.table.schema, status.sharedBytes, status.tablets.map(tablet => tablet.bytes)]);
    if (now !== stored) columns = await get('columns', { table: name }).catch(({ message }) => ({ message }));
    stored = now;
    return { status, columns };
  }
  const query = () => {
    draft(`SELECT * FROM ${quoteName(name)} LIMIT 100`);
    location.hash = path('sql');
  };
  return [
    heading(name, button('Query', query, 'primary')),
    live(ask, ({ status, columns }) => [
      figures(status),
      card('Columns', columns.message ? problem(columns) : columnGrid(columns),
        h('span.legend', h('i.own'), 'own', h('i.shared'), 'shared with other tables')),
      card('Tablets', tabletGrid(status), options(status.table.options)),
    ], 1000),
  ];
}

function figures({ tablets, blocks, sharedBytes }) {
  const total = name => sum(tablets, tablet => tablet[name]);
  const unknown = tablets.some(tablet => tablet.appendixUnknown);
  return h('div.figures',
    figure('Rows', count(total('rows')), plural(total('stripes'), 'stripe')),
    figure('Stored', bytes(total('bytes')), plural(blocks, 'block')),
    figure('Shared', bytes(sharedBytes), 'with other tables'),
    figure('Appendix', count(total('appendixEntries')), unknown ? 'an owner did not answer' : 'changes not yet cleaned', unknown ? 'bad' : 'neutral'),
    figure('Segments', count(total('segments'))));
}

function options({ historySeconds, durability, autoClean, adaptive }) {
  return [
    `history ${duration(historySeconds * 1000)}`,
    words(durability),
    `auto clean ${autoClean ? 'on' : 'off'}`,
    `adaptive ${words(adaptive)}`,
  ].map(text => badge(text));
}

function columnGrid({ table, columns }) {
  const most = Math.max(...columns.map(column => column.bytes));
  return grid([
    ['Name', column => [column.name, table.schema.keyColumnIds.includes(column.id) && badge('key', 'info')]],
    ['Type', column => h('code', typeName(column.type) + (column.notNull ? ' NOT NULL' : ''))],
    ['Encodings', column => column.encodings.map(encoding => badge(encoding))],
    ['Stored', column => [
      meter(most, ['own', column.bytes - column.sharedBytes], ['shared', column.sharedBytes]),
      bytes(column.bytes),
    ]],
    ['Shared', column => bytes(column.sharedBytes), 'number'],
    ['', column => link('Segments', 'segments', table.name, column.name), 'number'],
  ], table.schema.columns.map((column, i) => ({ ...column, ...columns[i] })));
}

function tabletGrid({ table, tablets }) {
  const most = Math.max(...tablets.map(tablet => tablet.appendixEntries));
  const hex = hash => hash.toString(16).padStart(8, '0');
  return grid([
    ['Tablet', tablet => tablet.id],
    ['Node', tablet => (tablet.node ? h('code', tablet.node) : badge('not served', 'bad'))],
    ['Hashes', tablet => h('code', `${hex(tablet.firstHash)}–${hex(tablet.lastHash)}`)],
    ['Appendix', tablet => (tablet.appendixUnknown
      ? badge('unknown', 'warn')
      : [meter(most, ['warn', tablet.appendixEntries]), count(tablet.appendixEntries)])],
    ['Rows', tablet => count(tablet.rows), 'number'],
    ['Stripes', tablet => count(tablet.stripes), 'number'],
    ['Stored', tablet => bytes(tablet.bytes), 'number'],
    ['Segments', tablet => count(tablet.segments), 'number'],
  ], table.tablets.map((route, i) => ({ ...route, ...tablets[i] })));
}
