import { Command } from 'commander';
import { maskSecrets } from '../../../shared/config/mask-secrets.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { daemonsOf } from '../../dev/local/daemons-of.ts';
import type { StatusReport } from '../../dev/local/status-report.ts';
import { commandSettings } from '../command-settings.ts';
import { findCluster } from '../find-cluster.ts';
import { formatStatus } from '../format-status.ts';
import { withSettingsOptions, type SettingsOptions } from '../with-settings-options.ts';

async function readStatus(options: SettingsOptions): Promise<StatusReport> {
  const settings = commandSettings(options, { needsSecret: false });
  const { folder } = findCluster(options);
  if (folder && !daemonsOf(folder).some(({ pid }) => pid)) {
    throw new OperatorError(`The cluster in ${folder.path} is not running. Start it with "shardweave dev".`);
  }
  const { clusterStatus } = await import('../../ops/status/cluster-status.ts');
  const reported = await clusterStatus(settings);
  if (!folder) return maskSecrets(reported) as StatusReport;
  const { localStatus } = await import('../../dev/local/local-status.ts');
  return localStatus(folder, reported);
}

export function statusCommand(): Command {
  return withSettingsOptions(new Command('status'))
    .description('show the topology, roles, lag and migrations')
    .option('--json', 'print JSON')
    .action(async (options: SettingsOptions & { json?: boolean }) => {
      const status = await readStatus(options);
      console.log(options.json ? JSON.stringify(status, null, 2) : formatStatus(status));
    });
}
