import { Command } from 'commander';
import { maskSecrets } from '../../../shared/config/mask-secrets.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { daemonsOf } from '../../dev/local/folder/daemon.ts';
import type { GroupReport, NodeReport, ProcessReport, StatusReport } from '../../dev/local/local-status.ts';
import { withSettingsOptions, type SettingsOptions } from '../options.ts';
import { formatProgress } from '../progress.ts';
import { commandSettings, findCluster } from '../settings.ts';
import { formatTable } from '../terminal.ts';

const place = ({ pid, url }: NodeReport | ProcessReport): string[] => [
  String(pid ?? ''),
  URL.parse(url)?.host ?? '',
];

function processRows(role: string, processes: ProcessReport[] = []): string[][] {
  return processes.map((part) => [part.name, role, part.pid ? 'running' : 'stopped', '', ...place(part)]);
}

function nodeRows({ primary, replicas }: GroupReport): string[][] {
  return [primary ?? [], replicas].flat().map((node) => [
    node.name,
    // Only a local cluster knows the role of a node that is down.
    node === primary ? 'primary' : node.state === 'down' && node.pid === undefined ? 'unknown' : 'replica',
    node.pid === null ? 'stopped' : node.state,
    node.lagBytes === undefined ? '' : `${node.lagBytes} B`,
    ...place(node),
  ]);
}

function migrationsOf({ migrations }: GroupReport): string {
  if (!migrations) return 'unknown';
  const { applied, pending } = migrations;
  return pending.length === 0 ? `${applied} applied` : `${applied} applied; pending: ${pending.join(', ')}`;
}

function reshardLines(reshard: NonNullable<StatusReport['reshard']>): string {
  const { cluster, from, to, running } = reshard;
  const hint = running ? '' : `\nIts coordinator has stopped. Run "shardweave reshard --to ${to}" again.`;
  return `Resharding ${cluster} from ${from} to ${to} shards: ${formatProgress(reshard)}${hint}`;
}

/** The status for a person to read: the parts, then the topology. It shows no password. */
function formatStatus({
  gateways,
  subgraphs,
  shards,
  databases,
  directory,
  redis,
  reshard,
  advice,
}: StatusReport): string {
  const parts = [
    ...processRows('gateway', gateways),
    ...processRows('subgraph', subgraphs),
    // Under `dev`, named databases are on a shard's nodes.
    ...[...shards, ...databases, directory]
      .flatMap(nodeRows)
      .filter((row, i, all) => all.findIndex((it) => it[0] === row[0] && it[5] === row[5]) === i),
    ...processRows('cache', redis ? [redis] : []),
  ];
  const topology = shards.map((shard) => {
    const owners = shards.filter(({ cluster, residue }) => cluster === shard.cluster && residue !== null);
    const owns = shard.residue === null ? '' : `user_id mod ${owners.length} = ${shard.residue}`;
    return [shard.name, shard.cluster, owns, String(shard.epoch ?? ''), migrationsOf(shard)];
  });
  return [
    formatTable(['NAME', 'ROLE', 'STATE', 'LAG', 'PID', 'ADDRESS'], parts),
    formatTable(
      ['SHARD', 'CLUSTER', 'OWNS', 'EPOCH', 'MIGRATIONS'],
      [
        ...topology,
        ...databases.map((it) => [it.name, '', '', '', it.legacy ? 'legacy' : migrationsOf(it)]),
        ['directory', '', '', '', migrationsOf(directory)],
      ],
    ),
    ...(reshard ? [reshardLines(reshard)] : []),
    ...(advice.length > 0 ? [advice.join('\n')] : []),
  ].join('\n\n');
}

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
    .action(async (options: SettingsOptions) => {
      const status = await readStatus(options);
      console.log(options.json ? JSON.stringify(status, null, 2) : formatStatus(status));
    });
}
