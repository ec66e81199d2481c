import { withServer } from '../cluster/nodes.ts';
import type { LocatedShard } from '../cluster/shard-database.ts';
import { streamsBetween, type Move } from './move.ts';

const ANSWER_MS = 30_000;
/** The first with row filters. */
const OLDEST_VERSION = 15;
/** PostgreSQL's default for max_sync_workers_per_subscription. */
const COPIES_AT_ONCE = 2;

const FACTS = `
  select (select json_object_agg(name, setting) from pg_settings) as settings,
    (select count(*)::int from pg_replication_slots) as slots,
    (select count(*)::int from pg_stat_replication) as senders,
    (select count(*)::int from pg_subscription) as subscriptions,
    (select count(*)::int from pg_stat_activity where backend_type = 'client backend') as clients`;

interface Facts extends Record<'slots' | 'senders' | 'subscriptions' | 'clients', number> {
  readonly settings: Record<string, string>;
}

function problemsOf(move: Move, shards: readonly LocatedShard[], facts: Facts): string[] {
  const { settings } = facts;
  const streams = streamsBetween(move);
  const tenants = move.tenants.length;
  const isHere = (residue: number): boolean => shards.some((shard) => shard.residue === residue);
  const outbound = streams.filter(({ source }) => isHere(source)).length;
  const inbound = streams.filter(({ target }) => isHere(target)).length;
  // Every tenant's links stay open until the cutover, but only one tenant makes its first copy at a time.
  const each = tenants + Math.max(COPIES_AT_ONCE, Number(settings.max_sync_workers_per_subscription));
  const workers = facts.subscriptions + inbound * tenants + 1;
  const origins =
    'max_active_replication_origins' in settings ? 'max_active_replication_origins' : 'max_replication_slots';
  const needs: [setting: string, least: number | false][] = [
    ['max_replication_slots', outbound > 0 && facts.slots + outbound * each],
    ['max_wal_senders', outbound > 0 && facts.senders + outbound * each],
    ['max_logical_replication_workers', inbound > 0 && workers],
    ['max_worker_processes', inbound > 0 && workers + 1],
    ['max_sync_workers_per_subscription', inbound > 0 && 1],
    [origins, inbound > 0 && facts.subscriptions + inbound * each],
    ['max_connections', facts.clients + shards.length * (tenants + 1)],
  ];
  const problems = needs
    .filter(([setting, least]) => least && Number(settings[setting]) < least)
    .map(([setting, least]) => `has ${setting} = ${settings[setting]}, and needs ${least} or more.`);
  if (Number(settings.server_version_num) < OLDEST_VERSION * 10_000)
    problems.push(`runs PostgreSQL ${settings.server_version}, and needs ${OLDEST_VERSION} or later.`);
  if (outbound === 0) return problems;
  if (settings.wal_level !== 'logical')
    problems.push(`has wal_level = ${settings.wal_level}, and needs logical.`);
  if (settings.max_slot_wal_keep_size === '-1')
    problems.push(
      'has no max_slot_wal_keep_size, so an interrupted reshard could fill its disk. Set it to what the disk can spare.',
    );
  if (settings.synchronous_standby_names?.includes('*'))
    problems.push(
      'has * in synchronous_standby_names, so another shard could pass for its synchronous replica. Name the replicas.',
    );
  return problems;
}

/** What in the servers' settings stands in the way. Shards that share a server add up. */
export async function serverProblems(move: Move): Promise<string[]> {
  const servers = Map.groupBy(move.shards, ({ url }) => new URL(url).host).values();
  const checks = Array.from(servers, async (shards) => {
    const [facts] = await withServer(shards[0]?.url as string, ANSWER_MS, (it) => it.rows<Facts>(FACTS));
    const subject = `The primary of ${shards.map(({ name }) => name).join(' and ')}`;
    return problemsOf(move, shards, facts as Facts).map((problem) => `${subject} ${problem}`);
  });
  return (await Promise.all(checks)).flat();
}
