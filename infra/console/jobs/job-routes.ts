import type { Settings } from '../../../shared/config/settings.ts';
import { atMost } from '../../../shared/platform/time.ts';
import { jobBacklog, retryPendingJobs } from '../../ops/operator/job-queues.ts';
import { PageError } from '../http/page-error.ts';
import type { Reply, Route } from '../http/route.ts';
import type { Visit } from '../http/visit.ts';
import { formats } from '../ui/formats.ts';
import { jobsPage } from './jobs-page.ts';

const SHOWN = 100;
const ANSWER_MS = 20_000;

async function inTime<T>(work: Promise<T>): Promise<T> {
  const result = await atMost(ANSWER_MS, work);
  if (result === undefined)
    throw new PageError(503, 'Jobs', 'The shards took too long to answer. The Overview shows their health.');
  return result;
}

async function retry(visit: Visit, settings: Settings): Promise<Reply> {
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

export function jobRoutes(settings: () => Promise<Settings>): Route[] {
  return [
    {
      method: 'GET',
      path: '/jobs',
      operatorOnly: true,
      handle: async (visit) =>
        jobsPage(visit, await inTime(jobBacklog(await settings(), visit.tenant.name, SHOWN))),
    },
    {
      method: 'POST',
      path: '/jobs/retry',
      operatorOnly: true,
      handle: async (visit) => retry(visit, await settings()),
    },
  ];
}
