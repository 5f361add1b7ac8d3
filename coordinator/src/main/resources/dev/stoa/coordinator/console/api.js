// Calls the coordinator. The token lives in the tab's own storage, and travels only in a header.

const TOKEN = 'stoa.token';

/** Has the event 'refused' when the server wants a login. */
export const credentials = new EventTarget();

async function request(method, path, query = {}, body = undefined) {
  const token = sessionStorage.getItem(TOKEN);
  const headers = { 'X-Stoa-Console': '1', ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, { method, headers, body })
    .catch(() => { throw method === 'GET' ? new Error('The coordinator does not answer.') : brokeOff(); });
  if (response.ok) return response;
  if (response.status === 401 && path !== 'login') credentials.dispatchEvent(new Event('refused'));
  throw Object.assign(new Error((await response.text()).trim()), { status: response.status });
}

function brokeOff() {
  return new Error('The connection to the coordinator failed. A change may or may not have applied.');
}

export const get = async (path, query) => (await request('GET', path, query)).json();
export const post = async (path, query, body) => (await request('POST', path, query, body)).json();

export async function logIn(user, password) {
  sessionStorage.setItem(TOKEN, (await post('login', {}, new URLSearchParams({ user, password }))).token);
}

export function logOut() {
  sessionStorage.clear();
  location.reload();
}

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ''; ; ) {
    const { value, done } = await reader.read().catch(() => ({ done: true }));
    if (done) return;
    const whole = (rest + value).split('\n');
    rest = whole.pop();
    yield* whole.map(line => JSON.parse(line));
  }
}

/**
 * Runs one statement, and reports on its job if it has one. The signal asks the server to cancel
 * it; the outcome is still the statement's own, since it may have applied by then.
 */
export async function execute(statement, { signal, onJob } = {}) {
  const id = crypto.getRandomValues(new Uint32Array(4)).join('-');
  let cancelled = false;
  for await (const line of lines(await request('POST', 'sql', { id }, statement))) {
    if (line.result) return line.result;
    if (line.error) throw Object.assign(new Error(line.error.message), { code: line.error.code });
    if (line.job) onJob?.(line.job);
    if (signal?.aborted && !cancelled) cancelled = await post('sql/cancel', { id }).catch(() => false);
  }
  throw brokeOff();
}
