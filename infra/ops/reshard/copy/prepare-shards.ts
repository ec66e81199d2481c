import { databaseOf } from '../../migrate/database-of.ts';
import { migrateShard } from '../../migrate/migrate-shard.ts';
import { deleteForeignRows } from '../cleanup/delete-foreign-rows.ts';
import type { Move } from '../move.ts';
import { openDatabases } from '../open-databases.ts';
import { requireTopology, type Decided } from '../require-topology.ts';
import { dropLinks } from './drop-links.ts';

/** Sets up the shards that join and tells all which users will move. Whatever an earlier copy left is discarded. */
export async function prepareShards(move: Move, decided: Decided, isRestart: boolean): Promise<void> {
  const { from, to, shards, subgraphs, clusterId } = move;
  for (const tenant of move.tenants) {
    if (isRestart) {
      using present = await openDatabases(move, [tenant], from);
      await requireTopology(present, decided);
      await dropLinks(move, present);
      await Promise.all(present.map((database) => deleteForeignRows(move, database, from)));
    }
    await Promise.all(
      shards.slice(from).map(({ name, url, residue }) =>
        migrateShard({
          shard: name,
          url,
          database: databaseOf(url, tenant),
          ownership: { ...decided, residue, clusterId },
          subgraphs,
        }),
      ),
    );
    // A transaction that wrote before this does not know of the fence. Making a slot waits for all of those.
    using databases = await openDatabases(move, [tenant]);
    await requireTopology(databases, decided);
    await Promise.all(
      databases.map((it) => it.rows('update shardweave.ownership set next_modulus = $1', [to])),
    );
  }
}
