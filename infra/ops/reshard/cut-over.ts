import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { nodeBusy } from '../../../shared/data/postgres/failure.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { surveyNodes } from '../cluster/nodes.ts';
import type { ShardDatabase } from '../cluster/shard-database.ts';
import { withFence, type Fence } from './fence.ts';
import { openDatabases, requireTopology, type Move, type OpenDatabases } from './move.ts';
import type { ReshardRecord } from './reshard-record.ts';

const STANDSTILL_MS = 5000;
/** How long past the allowed pause a seal is left to its coordinator, before serving processes lift it. */
const LEASE_GRACE_MS = 400;
const OBJECTION_WAIT_MS = 10_000;

/**
 * Waits until the replicas have stored, though maybe not replayed, what their primaries have now. Rows that are
 * years old must not come to rest on one disk. A replica that stands still is named and not waited for.
 */
export async function awaitReplicas(move: Move): Promise<void> {
  using databases = await openDatabases(move, move.tenants.slice(0, 1));
  const waits = databases.map(async (database) => {
    const { name, nodes } = database.shard;
    const [now] = await database.rows('select pg_current_wal_lsn() as lsn');
    let last = { behind: Infinity, at: performance.now() };
    for (;;) {
      const replicas = await database.rows<{ behind: number }>(
        `select greatest(0, $1::pg_lsn - flush_lsn)::float8 as behind from pg_stat_replication
         where not exists (select from pg_replication_slots where active_pid = pid and slot_type = 'logical')`,
        [now?.lsn],
      );
      if (replicas.length === 0 && nodes.length > 1)
        return move.report(
          `No replica of ${name} is connected. A failover now would lose the rows that it takes over.`,
        );
      const behind = replicas.reduce((sum, replica) => sum + replica.behind, 0);
      if (behind === 0) return;
      if (behind < last.behind) last = { behind, at: performance.now() };
      if (performance.now() - last.at > STANDSTILL_MS)
        return move.report(
          `A replica of ${name} stands still. A failover to it would lose the rows that move.`,
        );
      await sleep(25);
    }
  });
  await Promise.all(waits);
}

/** An old primary that was not stopped goes on answering us, while the writes go to the new one. */
async function refuseAfterFailover({ shards }: Move): Promise<void> {
  const surveys = shards.map(async ({ name, nodes, lineage }) => {
    if (isDeepStrictEqual((await surveyNodes(nodes)).view.lineage ?? lineage, lineage)) return;
    throw new OperatorError(`Shard ${name} has had a failover. The copy has to begin again.`);
  });
  await Promise.all(surveys);
}

async function awaitProcesses({ cluster, report }: Move, record: ReshardRecord): Promise<void> {
  const giveUpAt = performance.now() + OBJECTION_WAIT_MS;
  const first = await record.objection();
  if (first) report(`${first}. Waiting for it.`);
  for (let objection = first; objection; objection = await record.objection()) {
    if (performance.now() > giveUpAt) {
      throw new OperatorError(
        `${objection}, so it could not serve after the cutover. Add the shard to clusters.${cluster}.shards in its config file, or restart it with that setting.`,
      );
    }
    await sleep(250);
  }
}

/** It runs in the session that holds the fence, so it fails if that has fallen. Its commit makes the copy durable. */
async function seal(database: ShardDatabase, epoch: number): Promise<void> {
  const sealed = await database.rows(
    'update shardweave.ownership set sealed = true where epoch = $1 and next_modulus is not null returning true',
    [epoch],
  );
  if (sealed.length === 0) throw nodeBusy('A serving process called the cutover off.');
}

/**
 * Hands the rows over, and gives the length of the pause.
 *
 * The commit point is one update in the directory, made once every database is sealed. A seal outlives the
 * coordinator, and is lifted only by the directory's decision, which each request carries in its epoch.
 */
export function cutOver(move: Move, record: ReshardRecord, maxPauseMs: number): Promise<number> {
  let epoch: number;
  const prepare = async (databases: OpenDatabases): Promise<void> => {
    const decided = await record.decide(false);
    ({ epoch } = decided);
    await requireTopology(databases, decided);
    await awaitProcesses(move, record);
    await awaitReplicas(move);
    await refuseAfterFailover(move);
  };
  const handOver = async ({ databases, inTime, elapsedMs }: Fence): Promise<number> => {
    try {
      await inTime(record.announceSeal(maxPauseMs - elapsedMs() + LEASE_GRACE_MS));
      await inTime(Promise.all(databases.map((database) => seal(database, epoch))));
    } catch (error) {
      databases[Symbol.dispose]();
      await record.decide(false);
      throw error;
    }
    const decided = await record.decide(true);
    if (decided.modulus !== move.to) throw nodeBusy('The directory called the cutover off.');
    const pauseMs = elapsedMs();
    // Requests would do this by themselves, but until they have, replicas and caches cannot serve the new epoch.
    await Promise.allSettled(
      databases.map((it) => it.rows('select shardweave.follow_decision($1)', [decided.epoch])),
    );
    return pauseMs;
  };
  return withFence(move, { tenants: move.tenants, maxPauseMs, prepare }, handOver);
}
