// Jobs, and the steps of each.

import { get, post } from './api.js';
import { badge, button, card, empty, fill, grid, h, heading, live, meter, problem } from './dom.js';
import { bytes, count, duration, millisOf, plural, time, words } from './format.js';

const TONES = { RUNNING: 'info', DONE: 'good', FAILED: 'bad', CANCELLED: 'warn' };

const label = job => BigInt(job.id).toString(16).padStart(16, '0');

export const stateBadge = state => badge(words(state), TONES[state]);

export function jobsPage() {
  const refusal = h('div');
  const cancel = job => post('jobs/cancel', { job: job.id })
    .then(() => fill(refusal), error => fill(refusal, problem(error)))
    .then(list.refresh);
  const list = live(() => get('jobs'), jobs => {
    const running = jobs.filter(job => job.state === 'RUNNING');
    const ended = jobs.filter(job => job.state !== 'RUNNING');
    return [
      card('Running', running.length ? running.map(job => runningJob(job, cancel)) : empty('No job is running.')),
      card('Ended', ended.length ? endedGrid(ended) : empty('No job has ended yet.')),
    ];
  }, 500);
  return [heading('Jobs'), refusal, list];
}

/** Draws a job's phases, or else its one count of steps. */
export function steps(job) {
  const phases = job.phases.length ? job.phases : [{ name: 'steps', stepsDone: job.stepsDone, steps: job.steps }];
  return h('ol.steps', phases.map((phase, i) => {
    const done = job.state === 'DONE' || i < phases.length - 1;
    return h('li',
      h('span.name', phase.name),
      done ? meter(1, ['own', 1]) : meter(phase.steps, ['info', phase.stepsDone]),
      h('span', `${count(phase.stepsDone)} of ${count(phase.steps)}`),
      h('span', phase.millis && duration(phase.millis)));
  }));
}

/** Says what an evolution has made, and at what cost. */
export function achievement(job) {
  return [
    ...job.outputs.map(({ table, rows }) => `${table}: ${plural(rows, 'row')}`),
    ...job.unmatched.filter(({ rows }) => rows > 0).map(({ table, rows }) => `${count(rows)} of ${table} unmatched`),
    `${bytes(job.bytesReused)} shared, ${bytes(job.bytesWritten)} written`,
  ].join(' · ');
}

function title(job) {
  return [h('strong', words(job.kind)), ' ', job.table, job.automatic && badge('automatic')];
}

function runningJob(job, cancel) {
  return h('article.run',
    h('header', h('span', title(job)), h('code.faint', label(job)), button('Cancel', () => cancel(job), 'danger')),
    steps(job),
    h('p.note', job.detail));
}

function endedGrid(jobs) {
  return grid([
    ['Job', job => [title(job), h('code.faint.below', label(job))], 'prose'],
    ['State', job => stateBadge(job.state)],
    ['Outcome', job => [
      job.error?.message ?? job.detail,
      h('small.faint.below', job.phases.map(phase => `${phase.name} ${duration(phase.millis)}`).join(' → ')),
    ], 'prose'],
    ['Started, UTC', job => time(job.id)],
    ['Took', job => duration(millisOf(job.ended) - millisOf(job.id)), 'number'],
    ['Written', job => bytes(job.bytesWritten), 'number'],
  ], jobs);
}
