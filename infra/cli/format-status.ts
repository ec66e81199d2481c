import type { GroupReport, NodeReport, ProcessReport, StatusReport } from '../dev/local/status-report.ts';
import { formatProgress } from './format-progress.ts';
import { formatTable } from './format-table.ts';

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
export function formatStatus({
  gateways,
  subgraphs,
  shards,
  databases,
  directory,
  redis,
  reshard,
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
  ].join('\n\n');
}
