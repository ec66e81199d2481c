import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { nodeBusy } from '../../../../shared/data/postgres/failure.ts';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { surveyNodes } from '../../cluster/survey-nodes.ts';
import { awaitReplicas } from '../await-replicas.ts';
import type { Move } from '../move.ts';
import type { OpenDatabases } from '../open-databases.ts';
import { requireTopology } from '../require-topology.ts';
import type { ReshardRecord } from '../reshard-record.ts';
import type { ShardDatabase } from '../shard-database.ts';
import { withFence, type Fence } from './with-fence.ts';

/** How long past the allowed pause a seal is left to its coordinator, before serving processes lift it. */
const LEASE_GRACE_MS = 400;
const OBJECTION_WAIT_MS = 10_000;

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
