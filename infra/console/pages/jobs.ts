import type { StoredJob } from '../../../shared/data/jobs/stored-jobs.ts';
import { atMost } from '../../../shared/platform/time.ts';
import { jobBacklog, retryPendingJobs, type JobBacklog } from '../../ops/operator/job-queues.ts';
import type { BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import type { ConsoleReply, ConsoleRoutes, Visit } from '../http/visit.ts';
import {
  badge,
  card,
  emptyState,
  figures,
  notice,
  table,
  type TableColumn,
  type Tone,
} from '../ui/components.ts';
import { formats } from '../ui/formats.ts';
import { postForm } from '../ui/forms.ts';
import { html, type Html } from '../ui/html.ts';
import { PageError, type ConsolePage } from '../ui/page.ts';

const ERROR_CHARACTERS = 400;
const JOBS_SHOWN = 100;
const ANSWER_MS = 20_000;

const TONES: Record<StoredJob['state'], Tone> = {
  waiting: 'neutral',
  running: 'good',
  retrying: 'warn',
  failed: 'bad',
};

function summary({ id, task, lastError }: StoredJob): Html {
  return html`<span class="font-medium">${task}</span>
    <span class="text-xs text-muted">${id}</span>
    ${lastError !== null && html`<p class="mt-0.5 font-mono text-xs text-muted">${lastError.slice(0, ERROR_CHARACTERS)}</p>`}`;
}

function jobsPage(visit: Visit, { jobs, counts, down }: JobBacklog): ConsolePage {
  const retryForm = (button: Html): Html => postForm(visit, visit.href('/jobs/retry'), button);
  const columns: TableColumn<StoredJob>[] = [
    { title: 'Job', cell: summary },
    { title: 'State', cell: ({ state }) => badge(TONES[state], formats.word(state)) },
    { title: 'Attempts', align: 'end', minor: true, cell: ({ attempts }) => attempts },
    { title: 'Since', align: 'end', minor: true, cell: ({ createdAt }) => formats.instant(createdAt) },
    {
      title: 'Action',
      align: 'end',
      cell: ({ id, lastError, state }) =>
        state !== 'running' &&
        lastError !== null &&
        retryForm(
          html`<button class="button" name="id" value="${id}" aria-label="Retry ${id}">Retry</button>`,
        ),
    },
  ];
  const all = Object.values(counts).reduce((sum, count) => sum + count, 0);
  const list =
    jobs.length > 0
      ? table('Unfinished jobs', columns, jobs)
      : emptyState(
          'No job is waiting',
          'A job stays here only while it runs, or if something has held it up.',
          'good',
        );
  return {
    title: 'Jobs',
    intro: `The background work of tenant ${visit.tenant.name}, such as settling orders.`,
    actions: [
      html`<a class="button" href="${visit.href('/jobs')}">Refresh</a>`,
      counts.failed + counts.retrying > 0 &&
        retryForm(html`<button class="button" data-variant="primary">Retry all failures</button>`),
    ],
    body: [
      down.length > 0 && notice('bad', `No primary answers on ${down.join(', ')}, so its jobs are left out.`),
      figures(
        Object.fromEntries(
          Object.entries(counts).map(([state, count]) => [formats.word(state), formats.number(count)]),
        ),
      ),
      card(
        'Unfinished jobs',
        list,
        all > jobs.length && `${jobs.length} of ${formats.number(all)}, failures first`,
      ),
    ],
  };
}

async function inTime<T>(work: Promise<T>): Promise<T> {
  const result = await atMost(ANSWER_MS, work);
  if (result === undefined)
    throw new PageError(503, 'Jobs', 'The shards took too long to answer. The Overview shows their health.');
  return result;
}

async function retry(visit: Visit, settings: BackendSettings): Promise<ConsoleReply> {
  const ids = visit.form.getAll('id');
  if (!ids.every((id) => /^[^/]+\/\d+$/.test(id)))
    throw new PageError(404, 'No such job', 'No job has this id.');
  const { retried, down } = await inTime(retryPendingJobs(settings, visit.tenant.name, ids));
  const news =
    retried.length > 0
      ? `Due now: ${formats.count(retried.length, 'job')}.`
      : 'No such job is waiting. It may be running, or done.';
  if (down.length > 0)
    return visit.finish('/jobs', `${news} No primary answers on ${down.join(', ')}.`, 'warn');
  return visit.finish('/jobs', news, retried.length > 0 ? 'good' : 'neutral');
}

export function jobRoutes(settings: () => Promise<BackendSettings>): ConsoleRoutes {
  return {
    'GET /jobs': async (visit) =>
      jobsPage(visit, await inTime(jobBacklog(await settings(), visit.tenant.name, JOBS_SHOWN))),
    'POST /jobs/retry': async (visit) => retry(visit, await settings()),
  };
}
