import { withServer } from '../cluster/survey-nodes.ts';
import { dropLinks } from '../reshard/copy/drop-links.ts';
import { dropSlots } from '../reshard/copy/drop-slots.ts';
import type { Move } from '../reshard/move.ts';
import { namePrefix } from '../reshard/name-prefix.ts';
import type { ShardDatabase } from '../reshard/shard-database.ts';
import type { Finding } from './finding.ts';

const ANSWER_MS = 3000;

export async function checkLinks(move: Move, databases: readonly ShardDatabase[]): Promise<Finding[]> {
  const checks = databases.map(async (database) => {
    const left = await database.rows<{ what: string }>(
      `select 'publication ' || pubname as what from pg_publication where starts_with(pubname, $1)
       union all select 'subscription ' || subname from pg_subscription join pg_database d on d.oid = subdbid
       where datname = current_database() and starts_with(subname, $1)`,
      [namePrefix(move)],
    );
    return left.map(({ what }): Finding => ({
      kind: 'leftover',
      message: `${database.label} still has the ${what} of a reshard.`,
      mend: () => dropLinks(move, databases),
    }));
  });
  return (await Promise.all(checks)).flat();
}

/** Also on replicas, which may once have been primaries. One that is down is no fault in the data. */
export async function checkSlots(move: Move): Promise<Finding[]> {
  const checks = move.shards
    .flatMap(({ nodes }) => nodes)
    .map(async ({ name, url }) => {
      const text = 'select slot_name as slot from pg_replication_slots where starts_with(slot_name, $1)';
      const slots = await withServer(url, ANSWER_MS, (it) =>
        it.rows<{ slot: string }>(text, [namePrefix(move)]),
      ).catch(() => []);
      return slots.map(({ slot }): Finding => ({
        kind: 'leftover',
        message: `${name} still has the slot ${slot} of a reshard, which keeps WAL.`,
        mend: () => withServer(url, ANSWER_MS, (it) => dropSlots(it, `^${slot}$`)),
      }));
    });
  return (await Promise.all(checks)).flat();
}
