import { setTimeout as sleep } from 'node:timers/promises';
import { DataFolder, isGateway } from '../../../infra/dev/local/folder/data-folder.ts';
import { PASSWORD, RedisServers } from '../../deploy/redis-servers.ts';
import { eventually, eventuallyPasses } from '../../kit/eventually.ts';
import type { Outage } from '../history.ts';
import { storedTopology } from '../stored-state.ts';
import type { Fault, Stage } from './fault.ts';

interface Target {
  target: string;
  outage: Outage;
  parts?: string[];
}
type Choose = (stage: Stage) => Promise<Target>;
/** Chooses a target. Undefined if the cluster has no such part. */
export type PlanFault = (stage: Stage) => Promise<Omit<Fault, 'name'> | undefined>;

const layout = ({ cluster }: Stage) => new DataFolder(cluster.dataDir).readState();

/** From below the probes' deadline to above the 5 s that a fault may add to staleness. */
const hold = ({ random }: Stage, least = 1000) => sleep(least + random.below(7000 - least));

async function someShard(stage: Stage) {
  const shard = stage.random.pick(await storedTopology(stage.cluster));
  const primary = await stage.cluster.primaryOf(shard);
  const { nodes } = layout(stage).shards.find(({ name }) => name === shard)!;
  const replicas = nodes.map(({ name }) => name).filter((name) => name !== primary);
  return { shard, primary, replicas, replica: stage.random.pick(replicas) };
}

function someProcess(stage: Stage, wantsGateway: boolean): Target | undefined {
  const { processes } = layout(stage);
  const part = stage.random.pick(
    processes.filter((it) => isGateway(it) === wantsGateway && it.serves !== 'naps'),
  );
  if (!part) return undefined;
  const gateway = processes
    .filter(isGateway)
    .findIndex((it) => it === part || it.subgraphs.some(({ name }) => name === part.name));
  return {
    target: part.name,
    outage: wantsGateway ? { gateway } : { gateway, service: part.serves },
    parts: wantsGateway ? ['a gateway'] : undefined,
  };
}

const primary: Choose = async (stage) => {
  const { shard, primary } = await someShard(stage);
  return { target: primary, outage: { primaryOf: shard } };
};
const unharmedPrimary: Choose = async (stage) => ({ target: (await someShard(stage)).primary, outage: {} });
const replica: Choose = async (stage) => ({ target: (await someShard(stage)).replica, outage: {} });
const redis: Choose = async () => ({ target: 'redis', outage: {} });

const PARTS: Record<string, (stage: Stage) => Promise<Target | undefined>> = {
  gateway: async (stage) => someProcess(stage, true),
  subgraph: async (stage) => someProcess(stage, false),
  primary,
  replica,
  directory: async () => ({ target: 'directory', outage: { directory: true } }),
  redis,
};

function plan(
  choose: (typeof PARTS)[string],
  run: (stage: Stage, target: string, alone: boolean) => Promise<unknown>,
): PlanFault {
  return async (stage) => {
    const chosen = await choose(stage);
    return chosen && { ...chosen, run: (alone) => run(stage, chosen.target, alone) };
  };
}

type Step = 'kill' | 'start' | 'freeze' | 'thaw' | 'pauseReplay' | 'resumeReplay' | 'detach' | 'attach';
const between = (cause: Step, mend: Step, leastMs?: number) => async (stage: Stage, target: string) => {
  await stage.cluster[cause](target);
  await hold(stage, leastMs);
  await stage.cluster[mend](target);
};

/** Several times, so that some of them meet a commit. */
const again =
  (act: (stage: Stage, target: string) => Promise<unknown>) => async (stage: Stage, target: string) => {
    for (let i = 0; i < 6; i++) {
      await act(stage, target);
      await sleep(100 + stage.random.below(600));
    }
  };
const cut = again(({ cluster }, target) => cluster.cutConnections(target));

function wholeShard(cause: Step, mend: Step): PlanFault {
  return async (stage) => {
    const { shard, primary, replicas } = await someShard(stage);
    const nodes = [primary, ...replicas];
    return {
      target: shard,
      parts: nodes,
      outage: { primaryOf: shard, wholeShard: true },
      async run() {
        await Promise.all(nodes.map((node) => stage.cluster[cause](node)));
        await hold(stage, 5000);
        for (const node of nodes) await stage.cluster[mend](node);
      },
    };
  };
}

type Lose = (stage: Stage, primary: string, replicas: string[]) => Promise<unknown>;

function failover(lose: Lose, thaws = false): PlanFault {
  return async (stage) => {
    const { cluster } = stage;
    const { shard, primary, replica, replicas } = await someShard(stage);
    return {
      target: `${primary} to ${replica}`,
      outage: { primaryOf: shard },
      parts: [primary, ...replicas],
      async run() {
        await lose(stage, primary, replicas);
        await cluster.promote(replica);
      },
      async afterwards() {
        // It now claims to be primary, on the older timeline.
        if (thaws) await cluster.thaw(primary);
        await hold(stage, 6000);
        // It is refused while the new primary is too busy to answer at once.
        await eventuallyPasses(() => cluster.start(primary), { timeoutMs: 60_000, intervalMs: 1000 });
      },
    };
  };
}

/** Keeps a transaction open on a node, after its first statements. */
const leaveOpen = (statements: string, database?: string) => (stage: Stage, target: string) =>
  stage.cluster.sql(
    target,
    `begin; ${statements}; select pg_sleep(${3 + stage.random.below(4)}); rollback`,
    undefined,
    database,
  );

/** The flags of `dev` that `slow-job` needs. */
export const NAPS = ['--set', `subgraphs.naps.module=${import.meta.dirname}/naps.ts`];
/** Longer than the lock of a dead worker lasts. */
const SLOW_JOB_MS = 12_000;

/** With no other fault, the slow job is started once, and one that is enqueued meanwhile does not wait for it. */
async function slowJob({ cluster }: Stage, primary: string, alone: boolean) {
  const enqueue = (task: string, payload: unknown) =>
    cluster.sql(primary, 'select graphile_worker.add_job($1, $2, job_key => $1)', [
      task,
      JSON.stringify({ payload }),
    ]);
  const attempts = async (key: string) =>
    (await cluster.sql(primary, 'select attempts from graphile_worker.jobs where key = $1', [key]))[0]
      ?.attempts;
  await enqueue('naps.nap', SLOW_JOB_MS);
  await eventually(() => attempts('naps.nap'));
  await enqueue('naps.deliverEvent', { to: 'users', event: 'none', payload: null });
  let overtaken = false;
  for (let made; (made = await attempts('naps.nap')); await sleep(250)) {
    if (alone && made !== 1) throw new Error(`The slow job on ${primary} was started ${made} times.`);
    overtaken ||= (await attempts('naps.deliverEvent')) === undefined;
  }
  if (alone && !overtaken) throw new Error(`A job on ${primary} waited for the slow one.`);
}

/** Redis becomes the replica of a server that has missed its latest writes, and is then promoted, on the same connections. */
async function swapRedis(stage: Stage) {
  const { cluster } = stage;
  const { port, password } = new URL(cluster.settings.redis.url!);
  await using servers = new RedisServers();
  const other = await servers.start([`masterauth ${password}`, `replicaof 127.0.0.1 ${port}`]);
  await eventually(async () => (await other.client.info('replication')).includes('master_link_status:up'));
  await other.client.replicaof('NO', 'ONE');
  await sleep(500);
  await cluster.redis('CONFIG', 'SET', 'masterauth', PASSWORD);
  await cluster.redis('REPLICAOF', '127.0.0.1', other.port);
  await hold(stage);
  await cluster.redis('REPLICAOF', 'NO', 'ONE');
}

/** Every fault of the drill, by name. */
export const catalogue: Record<string, PlanFault> = {
  ...Object.fromEntries(
    Object.entries(PARTS).flatMap(([part, choose]) => {
      const frozen = async (stage: Stage) => {
        const chosen = await choose(stage);
        if (chosen?.outage.gateway !== undefined) chosen.outage.holdsLocks = true;
        return chosen;
      };
      return [
        [`kill-${part}`, plan(choose, between('kill', 'start'))],
        [`freeze-${part}`, plan(frozen, between('freeze', 'thaw'))],
      ];
    }),
  ),
  'kill-shard': wholeShard('kill', 'start'),
  'freeze-shard': wholeShard('freeze', 'thaw'),
  'pause-replay': plan(replica, between('pauseReplay', 'resumeReplay', 6500)),
  'detach-replica': plan(replica, between('detach', 'attach', 6500)),
  'cut-primary': plan(async (stage) => {
    const { shard, primary } = await someShard(stage);
    return { target: primary, outage: { commitsOf: shard } };
  }, cut),
  'cut-replica': plan(replica, cut),
  'cut-directory': plan(PARTS.directory!, cut),
  'cut-redis': plan(redis, cut),
  'flush-redis': plan(
    redis,
    again(({ cluster }) => cluster.flushRedis()),
  ),
  'rewind-redis': plan(redis, async (stage) => {
    await stage.cluster.redis('SAVE');
    await hold(stage, 3000);
    await stage.cluster.kill('redis');
    await stage.cluster.start('redis');
  }),
  'swap-redis': plan(redis, swapRedis),
  'lock-table': plan(async (stage) => {
    const { shard, primary } = await someShard(stage);
    // Replicas learn of a lock once its record is written out.
    return { target: primary, outage: { productsOf: shard } };
  }, leaveOpen('lock products.products; select pg_switch_wal()')),
  'long-transaction': plan(unharmedPrimary, leaveOpen('select pg_current_xact_id()', 'postgres')),
  'slow-job': plan(async (stage) => stage.cluster.settings.subgraphs.naps && unharmedPrimary(stage), slowJob),
  switchover: failover(async () => {}),
  'failover-killed': failover(({ cluster }, primary) => cluster.kill(primary)),
  // With asynchronous replication, what it acknowledged while cut off would be lost.
  'failover-isolated': failover(async ({ cluster }, primary, replicas) => {
    await Promise.all(replicas.map((replica) => cluster.detach(replica)));
    await sleep(1500);
    await cluster.kill(primary);
  }),
  'failover-frozen': failover(({ cluster }, primary) => cluster.freeze(primary), true),
};
