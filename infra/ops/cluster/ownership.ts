import type { Connection } from '../../../shared/data/postgres/connection.ts';

export interface StoredOwnership {
  readonly epoch: number;
  readonly modulus: number;
  readonly residue: number;
  readonly clusterId: string | null;
  readonly nextModulus: number | null;
  readonly sealed: boolean;
}

/** Undefined for a database that is not a shard's. */
export async function readOwnership(connection: Connection): Promise<StoredOwnership | undefined> {
  const [table] = await connection.rows(`select to_regclass('shardweave.ownership') is not null as exists`);
  if (!table?.exists) return undefined;
  const [owned] = await connection.rows<StoredOwnership>(
    `select epoch, modulus, residue, cluster_id as "clusterId", next_modulus as "nextModulus", sealed
     from shardweave.ownership`,
  );
  return owned;
}
