import type { DirectorySnapshot } from '../../../../shared/data/topology/directory-snapshot.ts';
import type { ClusterStatus, GroupStatus, NodeStatus } from '../../../ops/status/cluster-status.ts';
import { formats } from '../../ui/formats.ts';
import { Latest } from './latest.ts';
import type { ClusterPart, Group } from './picture.ts';

const CALM_MS = 10_000;
const TROUBLED_MS = 1500;

function isCalm({ shards, databases, directory, reshard }: ClusterStatus): boolean {
  return (
    reshard === null &&
    [...shards, ...databases, directory].every(
      ({ primary, replicas }) => primary && replicas.every(({ state }) => state === 'up'),
    )
  );
}

/**
 * A survey opens new connections to every node, so a calm cluster gets few.
 * @param signs What the serving processes see through their own probes. A change there calls for a survey at once.
 */
export function watchDatabases(
  survey: () => Promise<ClusterStatus>,
  signs: () => string,
): Latest<ClusterStatus> {
  let surveyed: string | undefined;
  return new Latest(
    (status) => (isCalm(status) && signs() === surveyed ? CALM_MS : TROUBLED_MS),
    () => {
      surveyed = signs();
      return survey();
    },
  );
}

/**
 * Marks as down the nodes that no serving process can reach. A survey takes several deadlines in turn to give up on a
 * frozen node, and its last answer would show that node as healthy meanwhile.
 * @param silent Each has the form `GROUP/NODE`.
 */
export function withSilentNodes(status: ClusterStatus, silent: ReadonlySet<string>): ClusterStatus {
  function corrected<Group extends GroupStatus>(name: string, group: Group): Group {
    const { primary, replicas } = group;
    const isLost = primary !== null && silent.has(`${name}/${primary.name}`);
    return {
      ...group,
      primary: isLost ? null : primary,
      replicas: (isLost ? [primary, ...replicas] : replicas).map((node) =>
        silent.has(`${name}/${node.name}`) ? { ...node, state: 'down' } : node,
      ),
    };
  }
  return {
    ...status,
    shards: status.shards.map((shard) => corrected(shard.name, shard)),
    databases: status.databases.map((database) => corrected(database.name, database)),
    directory: corrected('directory', status.directory),
  };
}

function replicaPart(
  { name, state, lagBytes }: NodeStatus,
  hasPrimary: boolean,
  isBehind: boolean,
): ClusterPart {
  if (state === 'down') {
    // With no primary, nobody can tell which role it had. The group's own problem then covers it.
    return hasPrimary
      ? { name, tone: 'bad', state: 'replica, down', problem: `Replica ${name} is down.` }
      : { name, tone: 'bad', state };
  }
  if (state === 'outdated')
    return { name, tone: 'warn', state, problem: `${name} is on an older timeline, and gets no traffic.` };
  if (!hasPrimary) return { name, tone: 'warn', state: 'replica, no primary' };
  if (state === 'disconnected')
    return {
      name,
      tone: 'warn',
      state: 'replica, cut off',
      problem: `Replica ${name} does not stream from its primary.`,
    };
  const lagging = `replica, lag ${formats.bytes(lagBytes ?? 0)}`;
  if (!isBehind || !lagBytes) return { name, tone: 'good', state: lagging };
  return { name, tone: 'warn', state: lagging, problem: `Replica ${name} lags too far to take reads.` };
}

type NamedStatus = GroupStatus & { readonly name: string };

/** The word before its name in a sentence. */
type Kind = 'Shard' | 'Database' | 'The';

function effectOfNoPrimary(kind: Kind, hasReplica: boolean): string {
  if (kind === 'The') return 'Signed-in users go on reading and ordering, but nobody can register.';
  if (hasReplica) return 'Its writes fail, and its replicas serve what they have.';
  return kind === 'Shard' ? 'Its users, and lists over all users, fail.' : 'Fields that need it fail.';
}

function groupProblem(kind: Kind, { name, primary, replicas, migrations }: NamedStatus): string | undefined {
  if (primary)
    return migrations?.pending.length
      ? `${kind} ${name} lacks ${migrations.pending.join(', ')}. Run "shardweave migrate".`
      : undefined;
  const hasReplica = replicas.some(({ state }) => state === 'up' || state === 'disconnected');
  return `${kind} ${name} ${hasReplica ? 'has no primary' : 'is down'}. ${effectOfNoPrimary(kind, hasReplica)}`;
}

function group(kind: Kind, holds: string, status: NamedStatus, behind: ReadonlySet<string>): Group {
  const { name, primary, replicas } = status;
  const nodes: ClusterPart[] = replicas.map((node) =>
    replicaPart(node, primary !== null, behind.has(node.name)),
  );
  if (primary) nodes.unshift({ name: primary.name, tone: 'good', state: 'primary' });
  const problem = groupProblem(kind, status);
  return { name, state: holds, nodes, problem, tone: !primary ? 'bad' : problem ? 'warn' : 'good' };
}

/** @param snapshot This process's copy, which still tells what each shard owns while the directory is down. */
export function describeDatabases(
  status: ClusterStatus,
  snapshot: DirectorySnapshot | undefined,
  behind: ReadonlySet<string>,
): Group[] {
  const hasSeveral = new Set(status.shards.map(({ cluster }) => cluster)).size > 1;
  const shards = status.shards.map((shard) => {
    if (!snapshot) return group('Shard', 'users unknown', shard, behind);
    const owners = snapshot.topologies[shard.cluster]?.shards ?? [];
    const residue = owners.indexOf(shard.name);
    const holds = residue < 0 ? 'no users' : `id mod ${owners.length} = ${residue}`;
    const described = group('Shard', hasSeveral ? `${shard.cluster}: ${holds}` : holds, shard, behind);
    if (residue >= 0) return described;
    return {
      ...described,
      problem: shard.primary ? undefined : `Spare shard ${shard.name} has no primary.`,
      tone: 'warn' as const,
    };
  });
  return [
    ...shards,
    ...status.databases.map((each) =>
      group('Database', each.legacy ? 'legacy' : 'not sharded', each, behind),
    ),
    group('The', 'tenants, emails', { ...status.directory, name: 'directory' }, behind),
  ];
}
