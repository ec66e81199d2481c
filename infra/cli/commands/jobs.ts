import { Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { JobReport } from '../../ops/operator/job-queues.ts';
import { withTenantOptions, type TenantOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { print } from '../terminal.ts';

function requireAllShards({ down }: Pick<JobReport, 'down'>): void {
  if (down.length > 0)
    throw new OperatorError(`No primary answers on ${down.join(', ')}, so its jobs are left out.`);
}

export function jobsCommand(): Command {
  const list = withTenantOptions(new Command('list'))
    .description('show the jobs that have not finished')
    .action(async (options: TenantOptions) => {
      const settings = commandSettings(options);
      const { pendingJobs } = await import('../../ops/operator/job-queues.ts');
      const report = await pendingJobs(settings, options.tenant);
      const lines = report.jobs.map(({ id, task, state, attempts, createdAt, lastError }) =>
        [
          id,
          task,
          state,
          `attempts: ${attempts}`,
          `since ${createdAt}`,
          ...(lastError === null ? [] : [JSON.stringify(lastError)]),
        ].join('  '),
      );
      print(options, { jobs: report.jobs }, lines.join('\n') || 'No job is waiting.');
      requireAllShards(report);
    });
  const retry = withTenantOptions(new Command('retry'))
    .description('run jobs again now')
    .argument('[ids...]', 'as "jobs list" shows them (default: every job that has failed)')
    .action(async (ids: string[], options: TenantOptions) => {
      const settings = commandSettings(options);
      const { retryPendingJobs } = await import('../../ops/operator/job-queues.ts');
      const report = await retryPendingJobs(settings, options.tenant, ids);
      const { retried } = report;
      print(options, { retried }, `Due now: ${retried.join(', ') || 'none'}.`);
      requireAllShards(report);
      const missing = ids.filter((id) => !retried.includes(id));
      if (missing.length > 0)
        throw new OperatorError(`Not waiting, because unknown, running or done: ${missing.join(', ')}.`);
    });
  return new Command('jobs').description('list and retry background jobs').addCommand(list).addCommand(retry);
}
