// The schema operators of CODS, each as the fields of a form and the statement that they make.
//
// A field is its key, its label and its kind:
//   table      an existing table, or one that an earlier operator will make
//   name       a new name
//   column     one column of the field `table`
//   columns    several of them, with commas between
//   sql        a part of a statement, as typed; `sql?` may stay empty
//   flag       a checkbox

import { quoteName } from './sql.js';

const TABLE = ['table', 'Table', 'table'];
const OTHER = ['other', 'and table', 'table'];
const OUTPUT = ['output', 'Into', 'name'];
const DROP_SOURCE = ['drop', 'Drop source', 'flag'];

const ending = drop => (drop ? ' DROP SOURCE' : '');

export const OPERATORS = new Map([
  ['Decompose table', {
    fields: [TABLE, DROP_SOURCE, ['first', 'First output', 'name'], ['firstColumns', 'Its columns', 'columns'],
      ['second', 'Second output', 'name'], ['secondColumns', 'Its columns', 'columns']],
    sql: v => `DECOMPOSE TABLE ${v.table} INTO ${v.first} (${v.firstColumns}), ${v.second} (${v.secondColumns})${ending(v.drop)}`,
  }],
  ['Merge tables', {
    fields: [TABLE, OTHER, OUTPUT, DROP_SOURCE],
    sql: v => `MERGE TABLES ${v.table}, ${v.other} INTO ${v.output}${ending(v.drop)}`,
  }],
  ['Union tables', {
    fields: [TABLE, OTHER, OUTPUT, DROP_SOURCE],
    sql: v => `UNION TABLES ${v.table}, ${v.other} INTO ${v.output}${ending(v.drop)}`,
  }],
  ['Partition table', {
    fields: [TABLE, ['condition', 'Condition', 'sql'], ['first', 'Matching rows into', 'name'], ['second', 'The rest into', 'name'], DROP_SOURCE],
    sql: v => `PARTITION TABLE ${v.table} INTO ${v.first} WHERE ${v.condition}, ${v.second}${ending(v.drop)}`,
  }],
  ['Copy table', {
    fields: [TABLE, OUTPUT],
    sql: v => `COPY TABLE ${v.table} TO ${v.output}`,
  }],
  ['Rename table', {
    fields: [TABLE, ['output', 'New name', 'name']],
    sql: v => `RENAME TABLE ${v.table} TO ${v.output}`,
  }],
  ['Create table', {
    fields: [['output', 'Name', 'name'], ['definition', 'Columns, as in SQL', 'sql']],
    sql: v => `CREATE TABLE ${v.output} (${v.definition})`,
  }],
  ['Drop table', {
    fields: [TABLE],
    sql: v => `DROP TABLE ${v.table}`,
  }],
  ['Add column', {
    fields: [TABLE, ['column', 'Column', 'name'], ['type', 'Type', 'sql'], ['expression', 'Computed as (optional)', 'sql?']],
    sql: v => `ALTER TABLE ${v.table} ADD COLUMN ${v.column} ${v.type}${v.expression && ` AS ${v.expression}`}`,
  }],
  ['Drop column', {
    fields: [TABLE, ['column', 'Column', 'column']],
    sql: v => `ALTER TABLE ${v.table} DROP COLUMN ${v.column}`,
  }],
  ['Rename column', {
    fields: [TABLE, ['column', 'Column', 'column'], ['output', 'New name', 'name']],
    sql: v => `ALTER TABLE ${v.table} RENAME COLUMN ${v.column} TO ${v.output}`,
  }],
]);

/** Reads a list of names. As in SQL, one in double quotes may hold commas. */
export function readNames(list) {
  return (list.match(/\s*"(?:[^"]|"")*"\s*(?=,|$)|[^,]+/g) ?? [])
    .map(name => name.trim())
    .filter(Boolean)
    .map(name => (/^".*"$/s.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name));
}

export function writeNames(names) {
  return names.map(name => (/[,"]|^\s|\s$/.test(name) ? quoteName(name) : name)).join(', ');
}

/** Makes an operator's statement from its form's values, with every name quoted. */
export function statementOf({ fields, sql }, values) {
  const text = (kind, value) => {
    if (kind === 'columns') return readNames(value).map(quoteName).join(', ');
    return ['table', 'name', 'column'].includes(kind) ? quoteName(value) : value;
  };
  return sql(Object.fromEntries(fields.map(([key, , kind]) => [key, text(kind, values.get(key))])));
}
