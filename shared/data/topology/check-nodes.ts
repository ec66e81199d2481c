import { OperatorError } from '../../platform/operator-error.ts';
import type { DatabaseNode } from '../postgres/database-node.ts';
import { codeOf, failureOf } from '../postgres/failure.ts';
import { FunctionsWithheld } from '../postgres/node-state.ts';
import type { ReplicaSet } from './replica-set.ts';
import type { Shard, Topology } from './shard-router.ts';

type Owned = { residue: number; clusterId: string | null };

async function mistakeOf(
  node: DatabaseNode,
  { replicaSet, residue }: Shard,
  clusterId: string,
): Promise<string | undefined> {
  const unprepared = 'leads to a server that does not hold it. If the shard is new, run "shardweave migrate"';
  if (!node.state) {
    return replicaSet.nodes.every(({ error }) => codeOf(error) === '3D000') ? unprepared : undefined;
  }
  let owned: Owned | undefined;
  try {
    [owned] = await node.pool.use(replicaSet.database, (connection) =>
      connection.rows<Owned>('select residue, cluster_id as "clusterId" from shardweave.ownership'),
    );
  } catch (error) {
    if (failureOf(error)) return undefined;
    if (codeOf(error) !== '42P01') throw error;
  }
  // A replica may just not have replayed the shard's creation yet.
  if (!owned) return node.state?.role === 'primary' ? unprepared : undefined;
  if (owned.clusterId !== null && owned.clusterId !== clusterId) return 'leads to a shard of another cluster';
  return owned.residue === residue
    ? undefined
    : `leads to the shard of residue ${owned.residue}, not ${residue}`;
}

/** Refuses a URL that leads to some other database than its shard's. A node that is down is checked by each statement later. */
export async function requireOwnDatabases(topology: Topology, clusterId: string): Promise<void> {
  const checks = topology.flatMap((shard) =>
    shard.replicaSet.nodes.map(async (node) => {
      const mistake = await mistakeOf(node, shard, clusterId);
      return mistake
        ? [`The URL of ${node.name}, a node of shard ${shard.replicaSet.name}, ${mistake}.`]
        : [];
    }),
  );
  const mistakes = (await Promise.all(checks)).flat();
  if (mistakes.length > 0)
    throw new OperatorError(`The settings disagree with the stored topology. ${mistakes.join(' ')}`);
}

/** A prepared statement is there twice, or not at all: the session under the connection has changed. */
const SESSION_CHANGED = ['42P05', '26000'];

async function isPooler(node: DatabaseNode, database: string): Promise<boolean> {
  const error = node.state
    ? await node.pool.use(database, () => Promise.resolve()).catch((it: unknown) => it)
    : node.error;
  return (
    SESSION_CHANGED.includes(codeOf(error) ?? '') ||
    (error instanceof Error && error.message.startsWith('unsupported startup parameter'))
  );
}

/** Without `database.pooler`, every node behind PgBouncer would merely look down. */
export async function refuseUndeclaredPooler(replicaSets: readonly ReplicaSet[]): Promise<void> {
  const checks = replicaSets.flatMap(({ nodes, database }) =>
    nodes.map(async (node) => ((await isPooler(node, database)) ? [node.name] : [])),
  );
  const names = (await Promise.all(checks)).flat();
  if (names.length > 0)
    throw new OperatorError(
      `A connection pooler answers for ${names.join(', ')}. Set database.pooler to true.`,
    );
}

/** Such a primary would look down for ever. Such a replica is only left out, with the same words in the log. */
export function refuseWithheldFunctions(replicaSets: readonly ReplicaSet[]): void {
  const lines = replicaSets
    .flatMap(({ view, nodes }) => (view.primary ? [] : nodes))
    .flatMap(({ name, error }) =>
      error instanceof FunctionsWithheld && error.role === 'primary' ? [`${name}: ${error.message}`] : [],
    );
  if (lines.length > 0) throw new OperatorError([...new Set(lines)].join('\n'));
}
