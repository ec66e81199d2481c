import pg from 'pg';
import type { Move } from '../move.ts';
import { shardedTables } from '../sharded-tables.ts';
import { dropSlots } from './drop-slots.ts';
import type { Link } from './links-of.ts';
import { sourceUrl } from './source-url.ts';

/**
 * A shard that stays both sends and receives. What it has received has another old residue than its own, so the
 * filter never sends it on. TRUNCATE is not published, since it would take the target's own rows too.
 */
async function publish({ from, to, subgraphs }: Move, { name, source, target }: Link): Promise<void> {
  const { residue } = source.shard;
  const filter = `user_id % ${from} = ${residue} and user_id % ${to} = ${target.shard.residue}`;
  const tables = (await shardedTables(source, subgraphs)).map((table) => `${table.name} where (${filter})`);
  await source.script([
    `drop publication if exists ${name}`,
    `create publication ${name} for table ${[`shardweave.marks where (residue = ${residue})`, ...tables].join()}
     with (publish = 'insert, update, delete', publish_via_partition_root = true)`,
  ]);
  await dropSlots(source, `^${name}$`);
  // CREATE SUBSCRIPTION would wait for itself if it made the slot, and both shards were on one server.
  await source.rows(`select from pg_create_logical_replication_slot($1, 'pgoutput')`, [name]);
}

/** Starts the links that are not running. The subscription comes last, so a link without one has copied nothing. */
export async function startLinks(move: Move, links: readonly Link[]): Promise<void> {
  const missing: Link[] = [];
  for (const link of links) {
    const found = await link.target.rows('select from pg_subscription where subname = $1', [link.name]);
    if (found.length === 0) missing.push(link);
  }
  await Promise.all(
    Array.from(Map.groupBy(missing, ({ source }) => source).values(), async (own) => {
      for (const link of own) await publish(move, link);
    }),
  );
  for (const { name, source, target } of missing) {
    // The workers need not wait for disk or replica: the seal does, for all that came before it. Without streaming
    // they apply transactions in the order of their commits, which is what gives a mark its meaning.
    await target.rows(
      `create subscription ${name} connection ${pg.escapeLiteral(sourceUrl(source.shard, source.tenant))}
       publication ${name} with (create_slot = false, streaming = off, synchronous_commit = off)`,
    );
  }
}
