import { withServer } from '../../cluster/survey-nodes.ts';
import type { Move } from '../move.ts';
import { namePrefix } from '../name-prefix.ts';
import type { ShardDatabase } from '../shard-database.ts';
import { dropSlots } from './drop-slots.ts';

const REPLICA_ANSWER_MS = 3000;

/** Removes every subscription, publication and slot of one tenant. It needs no link to be whole, nor both its ends. */
export async function dropLinks(move: Move, databases: readonly ShardDatabase[]): Promise<void> {
  const prefix = `${namePrefix(move)}${databases[0]?.tenant.id}_`;
  // The slots of a table's first copy are named after the subscription's oid and its server.
  const patterns = [`^${prefix}`];
  await Promise.all(
    databases.map(async (database) => {
      const subscriptions = await database.rows<{ name: string; oid: number }>(
        `select subname as name, s.oid from pg_subscription s join pg_database d on d.oid = subdbid
         where datname = current_database() and starts_with(subname, $1)`,
        [prefix],
      );
      for (const { name, oid } of subscriptions) {
        patterns.push(`^pg_${oid}_sync_\\d+_${database.shard.lineage.systemId}$`);
        await database.script([
          `alter subscription ${name} disable`,
          `alter subscription ${name} set (slot_name = none)`,
        ]);
        await database.rows(`drop subscription ${name}`);
      }
    }),
  );
  await Promise.all(
    databases.map(async (database) => {
      await dropSlots(database, patterns.join('|'));
      const publications = await database.rows<{ name: string }>(
        'select pubname as name from pg_publication where starts_with(pubname, $1)',
        [prefix],
      );
      await database.script([
        ...publications.map(({ name }) => `drop publication ${name}`),
        'delete from shardweave.marks',
      ]);
      // A primary that was replaced keeps its slots when it comes back as a replica.
      const { nodes, url, lineage } = database.shard;
      for (const node of lineage.timeline > 1 ? nodes.filter((it) => it.url !== url) : []) {
        await withServer(node.url, REPLICA_ANSWER_MS, (replica) =>
          dropSlots(replica, patterns.join('|')),
        ).catch(() =>
          move.report(
            `${node.name} does not answer. When it is back, "shardweave verify --repair" drops any slot left on it.`,
          ),
        );
      }
    }),
  );
}
