// A picture of how a column has arranged itself: a strip for each chunk, in value order.

import { execute, get } from './api.js';
import { card, empty, field, fill, h, heading, link, live, path, percent, problem, select } from './dom.js';
import { editor } from './editor.js';
import { bytes, count, plural, sum } from './format.js';
import { quoteName } from './sql.js';

const DRAWN_CHUNKS = 16;
const LEVEL_PIXELS = 34;
const HEATS = 4;
const TICKS = 8;

/** What a first range may look like, by type. Numbers take the default. */
const RANGES = {
  BOOLEAN: 'TRUE AND TRUE',
  VARCHAR: "'a' AND 'b'",
  VARBINARY: "X'00' AND X'01'",
  DATE: "DATE '2024-01-01' AND DATE '2024-01-07'",
  TIMESTAMP: "TIMESTAMP '2024-01-01 00:00:00' AND TIMESTAMP '2024-01-02 00:00:00'",
};

export function segmentsPage(table, column) {
  const choices = h('div.tools');
  const body = h('div.stack');
  choose(table, column, choices, body).catch(error => fill(body, problem(error)));
  return [heading('Segments', choices), body];
}

async function choose(namedTable, namedColumn, choices, body) {
  const tables = (await get('tables')).tables.map(({ name }) => name);
  const table = namedTable ?? tables[0];
  if (!table) return fill(body, empty('No tables. Make one in the ', link('workbench', 'workbench'), '.'));
  const types = new Map((await execute(`DESCRIBE ${quoteName(table)}`)).rows);
  const column = namedColumn ?? (await get('segments', { table })).chunks[0]?.column ?? [...types.keys()][0];
  const open = (...before) => ({ onchange: event => (location.hash = path('segments', ...before, event.target.value)) });
  fill(choices,
    field('Table', select(open(), [...new Set([...tables, table])], table)),
    field('Column', select(open(table), [...types.keys()], column)));
  const picture = live(() => get('segments', { table, column }), draw, 700);
  const range = RANGES[types.get(column)] ?? '100 AND 200';
  const legend = h('span.legend', h('i.virtual'), 'virtual', h('i.heat0'), 'never read', h('i.heat1'), h('i.heat2'), h('i.heat3'), h('i.heat4'), 'read most');
  fill(body,
    card('Value ranges', picture, legend),
    editor(`SELECT count(*) FROM ${quoteName(table)} WHERE ${quoteName(column)} BETWEEN ${range}`, picture.refresh));
}

function draw({ chunks, truncated }) {
  if (!chunks.length) {
    return empty('This column has no segments. A few queries that filter it by narrow ranges will make some, if it is large and unsorted.');
  }
  const stored = chunks.flatMap(chunk => chunk.segments).filter(segment => !segment.virtual);
  const mostHits = stored.reduce((most, segment) => Math.max(most, segment.hits), 1);
  const left = chunks.length - DRAWN_CHUNKS;
  return [
    h('div.strips', chunks.slice(0, DRAWN_CHUNKS).map(chunk => strip(chunk, mostHits))),
    h('p.note',
      `${plural(stored.length, 'segment')} of ${bytes(sum(stored, segment => segment.bytes))} in ${plural(chunks.length, 'chunk')}. `,
      'A range is as wide as its share of the values, and lies under any that it is part of.',
      left > 0 && ` Not drawn: ${plural(left, 'chunk')}.`,
      truncated && ' More are not counted.'),
  ];
}

/** Places each segment by the values of the siblings before it. */
function strip({ tabletId, stripe, segments }, mostHits) {
  const total = sum(segments.filter(segment => segment.depth === 0), segment => segment.values);
  const nextAtDepth = [0];
  const ticks = [];
  let nextTick = total / TICKS;
  const marks = segments.map(segment => {
    const start = nextAtDepth[segment.depth];
    if (segment.low && start >= nextTick && start < total - total / TICKS / 2) {
      ticks.push(h('span.tick', { style: { left: percent(start, total) } }, segment.low.value));
      nextTick = start + total / TICKS;
    }
    nextAtDepth[segment.depth] = start + Number(segment.values);
    nextAtDepth[segment.depth + 1] = start;
    const heat = Math.ceil((HEATS * Math.log1p(segment.hits)) / Math.log1p(mostHits));
    return h(`i.segment.${segment.virtual ? 'virtual' : `heat${heat}`}`, {
      title: describe(segment),
      style: { left: percent(start, total), width: percent(segment.values, total), top: `${segment.depth * LEVEL_PIXELS}px` },
    }, segment.values > total / 12 && interval(segment));
  });
  return [
    h('span.faint', `tablet ${tabletId}`, h('small.below', `stripe ${stripe}`)),
    h('div.strip', { style: { height: `${(nextAtDepth.length - 1) * LEVEL_PIXELS}px` } }, marks, ticks),
  ];
}

function interval({ low, high }) {
  return `${low?.inclusive ? '[' : '('}${low?.value ?? '..'}, ${high?.value ?? '..'}${high?.inclusive ? ']' : ')'}`;
}

function describe(segment) {
  return `${interval(segment)}\n` + (segment.virtual
    ? `virtual: about ${count(segment.values)} values`
    : `${plural(segment.values, 'value')}, ${bytes(segment.bytes)}, read by ${plural(segment.hits, 'scan')}`);
}
