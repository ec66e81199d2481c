import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { clientConfig } from '../../../shared/config/postgres-url.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { databaseOf, withServer } from '../cluster/nodes.ts';
import { shardedTables, type LocatedShard, type ShardDatabase } from '../cluster/shard-database.ts';
import { namePrefix, streamsBetween, type Move } from './move.ts';

// The logical replication by which rows move: a publication and a slot on the source, a subscription on the target.

const DROP_ATTEMPTS = 200;
const REPLICA_ANSWER_MS = 3000;

/** One tenant's stream between two shards. */
export interface ReplicationLink {
  /** Of its publication and slot on the source, and of its subscription on the target. */
  readonly name: string;
  readonly source: ShardDatabase;
  readonly target: ShardDatabase;
}

export function linksOf(move: Move, databases: readonly ShardDatabase[]): ReplicationLink[] {
  return [...Map.groupBy(databases, ({ tenant }) => tenant.id)].flatMap(([tenantId, own]) => {
    const on = (residue: number): ShardDatabase =>
      own.find(({ shard }) => shard.residue === residue) as ShardDatabase;
    return streamsBetween(move).map(({ source, target }) => ({
      name: `${namePrefix(move)}${tenantId}_${source}_${target}`,
      source: on(source),
      target: on(target),
    }));
  });
}

/** How another shard's server reaches a tenant's database on `source`. */
export function sourceUrl(source: LocatedShard, tenant: Tenant): string {
  const given = source.nodes.find(({ url }) => url === source.url)?.replicationUrl;
  const url = new URL(given ?? source.url);
  url.pathname = `/${encodeURIComponent(databaseOf(source.url, tenant))}`;
  if (given !== undefined) return url.href;
  // The other server does not have our variables.
  url.username ||= encodeURIComponent(process.env.PGUSER ?? '');
  url.password ||= encodeURIComponent(process.env.PGPASSWORD ?? '');
  // libpq refuses the parameters that it does not know, and verifies no certificate unless told to.
  for (const name of ['ssl', 'uselibpqcompat']) url.searchParams.delete(name);
  if (clientConfig(source.url).ssl) url.searchParams.set('sslmode', 'verify-full');
  else if (url.searchParams.has('sslmode')) url.searchParams.set('sslmode', 'disable');
  return url.href.replace(/\?.*/, (query) => query.replaceAll('+', '%20'));
}

/** Drops the slots whose names match a regular expression, and ends whatever still reads them. */
export async function dropSlots(connection: Pick<Connection, 'rows'>, pattern: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      await connection.rows(
        'select pg_drop_replication_slot(slot_name) from pg_replication_slots where slot_name ~ $1',
        [pattern],
      );
      return;
    } catch (error) {
      // In use, or dropped by its user just now.
      if ((codeOf(error) !== '55006' && codeOf(error) !== '42704') || attempt === DROP_ATTEMPTS) throw error;
    }
    await connection.rows(
      'select pg_terminate_backend(active_pid) from pg_replication_slots where slot_name ~ $1',
      [pattern],
    );
    await sleep(50);
  }
}

/**
 * A shard that stays both sends and receives. What it has received has another old residue than its own, so the
 * filter never sends it on. TRUNCATE is not published, since it would take the target's own rows too.
 */
async function publish(
  { from, to, subgraphs }: Move,
  { name, source, target }: ReplicationLink,
): Promise<void> {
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

/**
 * What PostgreSQL puts in the names of the slots by which the link first copies its tables: the subscription's oid, and
 * the target's system id. Undefined if the link has no subscription.
 */
async function copySlotsOf({ name, target }: ReplicationLink): Promise<string | undefined> {
  const [found] = await target.rows<{ oid: number }>('select oid from pg_subscription where subname = $1', [
    name,
  ]);
  return found && `${found.oid} ${target.shard.lineage.systemId}`;
}

/**
 * Servers that were cloned from one image have one system id, and count their oids alike. Two of them would take each
 * other's slots on a source, so a subscription is made anew until its oid is one that no other link has `taken`.
 */
async function subscribe(link: ReplicationLink, taken: Set<string | undefined>): Promise<void> {
  const { name, source, target } = link;
  for (;;) {
    // The workers need not wait for disk or replica: the seal does, for all that came before it. Without streaming
    // they apply transactions in the order of their commits, which is what gives a mark its meaning.
    await target.script([
      'begin',
      `create subscription ${name} connection ${pg.escapeLiteral(sourceUrl(source.shard, source.tenant))}
       publication ${name} with (create_slot = false, streaming = off, synchronous_commit = off)`,
    ]);
    const slots = await copySlotsOf(link);
    const isFree = !taken.has(slots);
    await target.rows(isFree ? 'commit' : 'rollback');
    if (isFree) return void taken.add(slots);
  }
}

/** Starts the links that are not running. The subscription comes last, so a link without one has copied nothing. */
export async function startLinks(move: Move, links: readonly ReplicationLink[]): Promise<void> {
  const missing: ReplicationLink[] = [];
  const taken = new Set<string | undefined>();
  for (const link of links) {
    const slots = await copySlotsOf(link);
    if (slots) taken.add(slots);
    else missing.push(link);
  }
  await Promise.all(
    Array.from(Map.groupBy(missing, ({ source }) => source).values(), async (own) => {
      for (const link of own) await publish(move, link);
    }),
  );
  for (const link of missing) await subscribe(link, taken);
}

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
