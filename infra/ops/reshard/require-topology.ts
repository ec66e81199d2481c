import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { readOwnership } from '../migrate/read-ownership.ts';
import type { ShardDatabase } from './shard-database.ts';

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
