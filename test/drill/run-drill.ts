import { setTimeout as sleep } from 'node:timers/promises';
import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { Random } from '../equality/random.ts';
import { eventually } from '../kit/eventually.ts';
import { startCluster, type TestCluster } from '../kit/start-cluster.ts';
import { checkHistory } from './check/check-history.ts';
import { createStage } from './faults/create-stage.ts';
import type { Schedule } from './faults/fault.ts';
import { ProcessWatch } from './faults/process-watch.ts';
import type { History, Spell, Violation } from './history.ts';
import { reclaimEmails } from './reclaim-emails.ts';
import { storedJobs, storedState, storedTopology, type StoredState } from './stored-state.ts';
import { Client, MEANS } from './workload/client.ts';
import { Gateways } from './workload/gateways.ts';
import { Market } from './workload/market.ts';
import { Shopper } from './workload/shopper.ts';

export interface DrillOptions {
  seed: number;
  /** Clients stop once they have made this many and the schedule has ended. */
  operations: number;
  schedule: Schedule;
  clients?: number;
  /** Clients stop and no fault begins after this long, whatever is left to do. */
  timeoutMs?: number;
  signal?: AbortSignal;
  progress?: (line: string) => void;
}

export interface DrillResult {
  violations: Violation[];
  history: History;
  state: StoredState;
  /** False if the run was cut short. */
  complete: boolean;
}

/** They come before the first fault, and show how fast the machine is without one. */
const WARM_UP_OPERATIONS = 250;
const THINK_MS = 40;
const STALL_MS = 1000;
/** A deletion's second notice comes after 15 s, and a dead worker's job is freed after 8 s. */
const JOBS_DONE_MS = 60_000;

/** With two replicas a shard commits synchronously while either is away, so a failover may lose nothing. */
export async function startDrillCluster({
  shards = 2,
  split = true,
  cloned = false,
  flags = [] as string[],
} = {}) {
  const cluster = await startCluster([
    ...['--shards', String(shards), '--replicas', '2', '--gateways', '2', '--synchronous', '--empty'],
    ...['--no-rate-limit', '--set', 'auth.accessTokenSeconds=86400'],
    ...(split ? ['--split'] : []),
    ...flags,
  ]);
  if (cloned) {
    await cloneServers(cluster).catch(async (error: unknown) => {
      await cluster.stop();
      throw error;
    });
  }
  return cluster;
}

/** Sets the cluster up again on copies of one empty server, which all have its system id. */
async function cloneServers(cluster: TestCluster) {
  await cluster.sql('directory', 'drop database directory with (force)', undefined, 'postgres');
  cluster.dev.child.kill('SIGINT');
  await cluster.dev.ended;
  const image = await cluster.copyData('directory');
  for (const { nodes } of new DataFolder(cluster.dataDir).readState().shards)
    for (const [i, { name }] of nodes.entries()) await cluster.replaceData(name, i === 0 ? image : undefined);
  await cluster.restart();
}

function watchStalls(stalls: Spell[]) {
  let from = performance.now();
  return setInterval(() => {
    const until = performance.now();
    if (until - from > STALL_MS) stalls.push({ from, until });
    from = until;
  }, 100);
}

/**
 * Runs clients and a schedule of faults on a new cluster from `startDrillCluster`, which the caller stops.
 *
 * @example
 * const { violations } = await runDrill(cluster, { seed: 1, operations: 2000, schedule: shuffledFaults(3) });
 */
export async function runDrill(cluster: TestCluster, options: DrillOptions): Promise<DrillResult> {
  const {
    seed,
    operations,
    schedule,
    clients: count = 12,
    timeoutMs = 3_600_000,
    progress = () => {},
  } = options;
  const signal = AbortSignal.any([
    AbortSignal.timeout(timeoutMs),
    ...(options.signal ? [options.signal] : []),
  ]);
  const history: History = {
    operations: [],
    faults: [],
    topologies: [await storedTopology(cluster)],
    stalls: [],
  };
  const gateways = new Gateways(cluster.urls);
  const watch = new ProcessWatch(cluster);
  const stallWatch = watchStalls(history.stalls);
  let phase: 'faults' | 'calm' | 'failed' = 'faults';
  const goesOn = () =>
    !signal.aborted && (phase === 'faults' || (phase === 'calm' && history.operations.length < operations));
  try {
    await watch.awaitHealth('the start');
    const clients = Array.from(
      { length: count },
      (_, i) =>
        new Client(`c${i}`, MEANS[i % MEANS.length]!, new Random(seed, i), gateways, history.operations),
    );
    const market = await Market.open(clients, history.operations);
    const stage = createStage({
      cluster,
      random: new Random(seed),
      signal,
      history,
      gateways,
      watch,
      progress,
    });
    const warmedUp = async () => {
      while (history.operations.length < WARM_UP_OPERATIONS && goesOn()) await sleep(100);
    };
    const ends = await Promise.allSettled([
      warmedUp()
        .then(() => schedule(stage))
        .then(
          () => (phase = 'calm'),
          (error: unknown) => {
            phase = 'failed';
            throw error;
          },
        ),
      ...clients.map(async (client) => {
        const shopper = new Shopper(client, market);
        while (goesOn()) {
          await shopper.act();
          await sleep(client.random.below(THINK_MS));
        }
      }),
    ]);
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
  } finally {
    clearInterval(stallWatch);
    await gateways.close();
  }
  const complete = !signal.aborted;

  progress('Waiting for the last jobs, then checking');
  await watch.awaitHealth('the last request');
  const idle = async () => (await storedJobs(cluster)).length === 0;
  // The checker reports the jobs that are left.
  await eventually(idle, { timeoutMs: JOBS_DONE_MS, intervalMs: 1000 }).catch(() => false);
  history.topologies.push(await storedTopology(cluster));
  const state = await storedState(cluster);
  const blocked = await reclaimEmails(cluster, state);
  watch.readLogs();
  return {
    violations: [...checkHistory(history, state), ...blocked, ...watch.violations],
    history,
    state,
    complete,
  };
}
