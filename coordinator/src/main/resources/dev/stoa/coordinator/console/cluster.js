// The cluster's nodes, and where its tables' tablets are.

import { get } from './api.js';
import { badge, card, empty, figure, grid, h, heading, link, live, meter } from './dom.js';
import { bytes, count, plural, sum } from './format.js';

const DRAWN_TABLETS = 32;

export function clusterPage() {
  return [
    heading('Cluster'),
    live(() => get('cluster'), figures, 5000),
    card('Nodes', live(() => get('nodes'), ({ nodes }) => nodeGrid(nodes))),
    card('Tablets by node', live(() => get('tables'), placement, 5000)),
  ];
}

export function tablesPage() {
  const filter = h('input', { type: 'search', placeholder: 'Filter by name', ariaLabel: 'Filter by name' });
  const list = live(() => get('tables', { containing: filter.value }), answer => tableGrid(answer, [
    ['Rows, about', table => count(table.rows), 'number'],
    ['Columns', table => count(table.columns), 'number'],
    ['Tablets', table => count(sum(Object.values(table.tabletsByNode), Number)), 'number'],
    ['Nodes', table => count(Object.keys(table.tabletsByNode).filter(Boolean).length), 'number'],
  ]), 5000);
  filter.oninput = list.refresh;
  return [heading('Tables', filter), h('section.card', list)];
}

function figures(cluster) {
  const unserved = cluster.unservedTablets;
  return h('div.figures',
    figure('Leader', cluster.leader, `epoch ${cluster.leaderEpoch}`),
    figure('Live nodes', count(cluster.liveNodes), '', cluster.liveNodes ? 'neutral' : 'bad'),
    figure('Tables', count(cluster.tables)),
    figure('Tablets', count(cluster.tablets), unserved ? `${count(unserved)} not served` : 'all served', unserved ? 'bad' : 'good'),
    figure('Stored', bytes(cluster.storedBytes), cluster.root));
}

function nodeGrid(nodes) {
  if (!nodes.length) return empty('No storage node is running.');
  const most = Math.max(...nodes.map(node => node.tablets));
  return grid([
    ['Address', node => h('code', node.address)],
    ['State', node => (!node.kernels ? badge('silent', 'bad') : node.draining ? badge('draining', 'warn') : badge('serving', 'good'))],
    ['Tablets', node => [meter(most, ['own', node.tablets]), count(node.tablets)]],
    ['Cache', node => [meter(node.cacheLimitBytes, ['own', node.cacheBytes]), `${bytes(node.cacheBytes)} of ${bytes(node.cacheLimitBytes)}`]],
    ['Kernels', node => node.kernels],
  ], nodes.toSorted((one, other) => one.address.localeCompare(other.address, 'en', { numeric: true })));
}

function placement(answer) {
  const nodes = [...new Set(answer.tables.flatMap(table => Object.keys(table.tabletsByNode)))].sort();
  const squares = (number, node) => h('span.tablets', { title: plural(number, 'tablet') },
    Array.from({ length: Math.min(number, DRAWN_TABLETS) }, () => h(node ? 'i.own' : 'i.bad')), h('small', count(number)));
  return tableGrid(answer, nodes.map(node => [
    node || 'Not served',
    table => node in table.tabletsByNode && squares(table.tabletsByNode[node], node),
  ]));
}

function tableGrid({ tables, more }, columns) {
  if (!tables.length) return empty('No tables. Make one in the ', link('workbench', 'workbench'), '.');
  return [
    grid([['Table', table => link(table.name, 'tables', table.name)], ...columns], tables),
    more > 0 && h('p.note', `${count(more)} more are not listed. Find one by name under Tables.`),
  ];
}
