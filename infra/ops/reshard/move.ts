import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { readOwnership, ShardDatabase, type LocatedShard } from '../cluster/shard-database.ts';
import type { StoredSubgraph } from '../subgraphs/stored-subgraphs.ts';

/** A change of one cluster from `from` shards to `to`, and everything that it touches. */
export interface Move {
  readonly cluster: string;
  readonly clusterId: string;
  readonly from: number;
  readonly to: number;
  /** Those that stay, join or leave. */
  readonly shards: readonly LocatedShard[];
  readonly tenants: readonly Tenant[];
  readonly subgraphs: readonly StoredSubgraph[];
  /** Fails if the maintenance lock has been lost. */
  readonly confirmLock?: () => Promise<unknown>;
  readonly report: (line: string) => void;
}

/** Starts the name of every slot, publication, subscription and session of a reshard. Clusters may share a server. */
export function namePrefix({ clusterId }: { readonly clusterId: string }): string {
  return `shardweave_${clusterId.slice(0, 8)}_`;
}

/** The rows that go from one shard to another: those with `user_id mod from = source` and `user_id mod to = target`. */
export interface Stream {
  readonly source: number;
  readonly target: number;
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Every pair of shards between which some user moves. Two residues fit one number only if they agree modulo the gcd. */
export function streamsBetween({ from, to }: { readonly from: number; readonly to: number }): Stream[] {
  const streams: Stream[] = [];
  for (let source = 0; source < from; source++) {
    for (let target = source % gcd(from, to); target < to; target += gcd(from, to)) {
      if (target !== source) streams.push({ source, target });
    }
  }
  return streams;
}

export type OpenDatabases = readonly ShardDatabase[] & Disposable;

/**
 * Connects to the tenants' databases on every shard of the move.
 * @param sparesFrom Shards from this residue on own nobody, and are left out where they have not been set up.
 */
export async function openDatabases(
  move: Move,
  tenants: readonly Tenant[],
  sparesFrom = Infinity,
): Promise<OpenDatabases> {
  using opened = new DisposableStack();
  const databases: ShardDatabase[] = [];
  for (const tenant of tenants) {
    const connecting = move.shards.map(async (shard) => {
      const database = opened.use(new ShardDatabase(shard, tenant, `${namePrefix(move)}coordinator`));
      try {
        await database.connect();
      } catch (error) {
        if (shard.residue >= sparesFrom && codeOf(error) === '3D000') return [];
        throw error;
      }
      return shard.residue < sparesFrom || (await readOwnership(database.connection)) ? [database] : [];
    });
    databases.push(...(await Promise.all(connecting)).flat());
  }
  // Whoever takes the lock from now on ends these sessions, so a coordinator that was frozen can do no harm.
  await move.confirmLock?.();
  const kept = opened.move();
  return Object.assign(databases, { [Symbol.dispose]: () => kept.dispose() });
}

export interface Decided {
  readonly epoch: number;
  readonly modulus: number;
}

/** Tells a database of the directory's last decision, if no request has yet, and says whether the two now agree. */
export async function followDecision(database: ShardDatabase, { epoch, modulus }: Decided): Promise<boolean> {
  await database.rows('select shardweave.follow_decision($1)', [epoch]);
  const owned = await readOwnership(database.connection);
  return owned?.epoch === epoch && owned.modulus === modulus && owned.residue === database.shard.residue;
}

/** Precedes every step that deletes rows by their residue, or that would hand them over. */
export async function requireTopology(databases: readonly ShardDatabase[], decided: Decided): Promise<void> {
  const checks = databases.map(async (database) => {
    if (await followDecision(database, decided)) return;
    const owned = await readOwnership(database.connection);
    throw new OperatorError(
      `${database.label} holds user_id mod ${owned?.modulus} = ${owned?.residue} in epoch ${owned?.epoch}, but the ` +
        `directory says mod ${decided.modulus} = ${database.shard.residue} in epoch ${decided.epoch}. One of them has lost ` +
        'commits in a failover or a restore. No more is deleted until they agree: bring back the node that has those commits.',
    );
  });
  await Promise.all(checks);
}
