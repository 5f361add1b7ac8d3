// The frame around the pages: the login, the menu, and which page the address names.
// Any site can link to a page, so opening one must never change anything.

import { credentials, get, logIn, logOut } from './api.js';
import { clusterPage, tablesPage } from './cluster.js';
import { button, empty, field, fill, form, h, path, problem } from './dom.js';
import { sqlPage } from './editor.js';
import { jobsPage } from './jobs.js';
import { segmentsPage } from './segments.js';
import { tablePage } from './table.js';
import { workbenchPage } from './workbench.js';

const PAGES = new Map([
  ['cluster', ['Cluster', clusterPage]],
  ['tables', ['Tables', name => (name ? tablePage(name) : tablesPage())]],
  ['segments', ['Segments', segmentsPage]],
  ['jobs', ['Jobs', jobsPage]],
  ['sql', ['SQL', sqlPage]],
  ['workbench', ['Workbench', () => workbenchPage(session)]],
]);

let session;

const brand = () => h('div.brand', h('img', { src: 'icon.svg', alt: '' }), 'Stoa');

function address() {
  try {
    return location.hash.split('/').slice(1).map(decodeURIComponent);
  } catch {
    return ['unknown'];
  }
}

function showPage() {
  if (!session) return;
  const [first, ...parts] = address();
  const current = first || 'cluster';
  const [title, page] = PAGES.get(current) ?? ['Not found', () => empty('There is no such page.')];
  document.title = `${parts[0] ?? title} · Stoa`;
  fill(document.body,
    h('nav', brand(),
      Array.from(PAGES, ([name, [label]]) => h('a', { href: path(name), ariaCurrent: name === current ? 'page' : null }, label)),
      h('footer',
        session.user ? [h('span.user', session.user), button('Log out', logOut)] : h('span', 'Authentication is off'),
        h('span', `Release ${session.release}`))),
    h('main', page(...parts)));
}

function showLogin() {
  if (document.querySelector('.login')) return;
  const former = session?.user;
  session = undefined;
  const user = h('input', { name: 'user', required: true, autocomplete: 'username', value: former ?? '' });
  const password = h('input', { name: 'password', type: 'password', required: true, autocomplete: 'current-password' });
  const submit = async values => {
    await logIn(values.get('user'), values.get('password'));
    // What the pages remember is the former user's.
    if (former && former !== values.get('user')) location.reload();
    else await start();
  };
  fill(document.body, h('div.login.card', brand(),
    former && h('p.note', 'Your login has ended.'),
    form([field('User', user), field('Password', password), h('button.primary', 'Log in')], submit)));
  (former ? password : user).focus();
}

async function start() {
  try {
    session = await get('session');
    showPage();
  } catch (error) {
    if (error.status !== 401) fill(document.body, h('div.login.card', brand(), problem(error)));
  }
}

credentials.addEventListener('refused', showLogin);
addEventListener('hashchange', showPage);
start();
