import type { StoredJob } from '../../../shared/data/jobs/job-table.ts';
import type { JobBacklog } from '../../ops/operator/job-queues.ts';
import type { Visit } from '../http/visit.ts';
import { badge, type Tone } from '../ui/badge.ts';
import { card } from '../ui/card.ts';
import { emptyState } from '../ui/empty-state.ts';
import { figures } from '../ui/figures.ts';
import { formats } from '../ui/formats.ts';
import { html, type Html } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';
import type { Page } from '../ui/page.ts';
import { postForm } from '../ui/post-form.ts';
import { table, type Column } from '../ui/table.ts';

const TONES: Record<StoredJob['state'], Tone> = {
  waiting: 'neutral',
  running: 'good',
  retrying: 'warn',
  failed: 'bad',
};
const ERROR_CHARACTERS = 400;

function summary({ id, task, lastError }: StoredJob): Html {
  return html`<span class="font-medium">${task}</span>
    <span class="text-xs text-muted">${id}</span>
    ${lastError !== null && html`<p class="mt-0.5 font-mono text-xs text-muted">${lastError.slice(0, ERROR_CHARACTERS)}</p>`}`;
}

export function jobsPage(visit: Visit, { jobs, counts, down }: JobBacklog): Page {
  const retry = (button: Html): Html => postForm(visit, visit.href('/jobs/retry'), button);
  const columns: Column<StoredJob>[] = [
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
        retry(html`<button class="button" name="id" value="${id}" aria-label="Retry ${id}">Retry</button>`),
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
        retry(html`<button class="button" data-variant="primary">Retry all failures</button>`),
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
