import { codeOf } from '../../shared/data/postgres/failure.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { RESHARDING } from '../ops/cluster/maintenance-lock.ts';
import { registeredSubgraphs, type BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';
import { daemonsOf } from './local/folder/daemon.ts';
import type { ClusterState, DataFolder } from './local/folder/data-folder.ts';
import { planProcesses, planStorage, type ProcessLayout } from './local/folder/plan-layout.ts';
import { startProcess, stopCluster } from './local/local-processes.ts';
import { writeLocalConfig } from './local/local-settings.ts';
import { LocalStorage } from './local/local-storage.ts';
import { findRedis } from './local/redis-server.ts';
import { Ports } from './local/system/ports.ts';
import { settleAll } from './local/system/waiting.ts';

export interface DevOptions extends ProcessLayout {
  /** These two default to what the data folder holds. */
  shards?: number;
  replicas?: number;
  synchronous: boolean;
  empty: boolean;
  /** What the user has configured, without defaults. */
  userSettings: object;
}

type Report = (line: string) => void;

async function hasRedis(report: Report): Promise<boolean> {
  try {
    await findRedis(report);
    return true;
  } catch (error) {
    const reason = (error as Error).message.split('\n')[0]!;
    report(
      `Running without Redis, on the LRU alone (${reason}). Install redis-server to have both cache levels.`,
    );
    return false;
  }
}

/** Replicas hold nothing of their own, so their number may change from start to start. */
async function removeSpareReplicas(folder: DataFolder, replicas: number, report: Report): Promise<void> {
  const { shards } = await LocalStorage.open(folder, report);
  const spare = shards.flatMap(({ nodes }) => nodes.slice(replicas + 1));
  const promoted = spare.find((node) => node.exists && !node.isStandby);
  if (promoted) {
    throw new OperatorError(
      `--replicas ${replicas} would remove ${promoted.name}, which was promoted. Start without the flag and promote ${promoted.name.slice(0, -1)}a first.`,
    );
  }
  for (const node of spare) node.remove();
}

/** Checks the flags against a stopped cluster's folder and the machine, and lays the cluster out. */
async function planCluster(folder: DataFolder, options: DevOptions, report: Report): Promise<ClusterState> {
  const known = folder.hasCluster ? folder.readState() : undefined;
  const { shards = known?.shards.length ?? 3, replicas = known?.replicas ?? 1, synchronous } = options;
  if (known && shards !== known.shards.length) {
    throw new OperatorError(
      `${folder.path} holds ${known.shards.length} shards, not ${shards}. Start without --shards and run "shardweave reshard --to ${shards}", or use another --data-dir.`,
    );
  }
  if (synchronous && replicas === 0)
    throw new OperatorError('--synchronous needs a replica. Add --replicas 1.');
  for (const [port, remedy] of [
    [options.port, '--port'],
    [options.opsPort, 'server.opsPort'],
  ] as const) {
    if (port && !(await Ports.isFree(port))) {
      throw new OperatorError(
        `Port ${port} is in use or not open to you. Stop what listens there, or choose another with ${remedy}.`,
      );
    }
  }
  if (known) await removeSpareReplicas(folder, replicas, report);

  const ports = new Ports([options.port, options.opsPort ?? 0]);
  const redis = await hasRedis(report);
  const state = await planStorage({ shards, replicas, synchronous, redis, durable: true }, ports, known);
  return {
    ...state,
    processes: await planProcesses(options, ports, known?.processes),
    demo: options.empty && state.demo === 'wanted' ? 'declined' : state.demo,
  };
}

/** What a new cluster is filled with, and what a newcomer is told to try on it. */
export interface Demo {
  /** Whether the subgraphs that it needs are there. */
  fits(settings: BackendSettings): boolean;
  /** A rerun finishes what a kill left. */
  load(settings: BackendSettings): Promise<void>;
  /** Paragraphs of the welcome. */
  firstSteps(settings: BackendSettings, isLoaded: boolean): string[];
}

/** What the command gives to one run of `dev`. */
export interface DevContext {
  folder: DataFolder;
  report: (line: string) => void;
  /** Reads the flags and the user's own settings, as they are now. */
  readOptions: () => { options: DevOptions; settings: BackendSettings };
  /** Where those settings come from, whether or not each exists. */
  settingsFiles: string[];
  /** Reads the config file that was written to the folder. */
  loadSettings: () => BackendSettings;
  stop: { signal: AbortSignal; requested: Promise<void> };
  demo: Demo;
  /** The path of the program that tries changed code. It answers with `TrialMessage`s. */
  trialProgram: string;
}

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;

/** Brings a cluster up. On a request to stop it throws, but only once nothing more is about to be spawned. */
export async function startCluster(
  options: DevOptions,
  { folder, report, loadSettings, stop, demo }: DevContext,
): Promise<void> {
  const began = performance.now();
  const progress = (line: string): void =>
    report(`[${((performance.now() - began) / 1000).toFixed(1)} s] ${line}`);
  const step = (line: string): void => {
    stop.signal.throwIfAborted();
    progress(line);
  };

  if (daemonsOf(folder).some(({ pid }) => pid)) step('Stopping what the last run left behind');
  await stopCluster(folder);
  const state = await planCluster(folder, options, report);

  step(
    `Starting ${count(state.shards.length, 'shard')} with ${count(state.replicas, 'replica')} each, the directory${state.redis ? ' and Redis' : ''}`,
  );
  folder.writeState(state);
  const storage = await LocalStorage.open(folder, report);
  writeLocalConfig(folder, storage, options.userSettings);
  const migrator = import('../ops/migrate/migrate.ts');
  await settleAll([storage.start(), migrator]);

  step('Migrating');
  const settings = loadSettings();
  if (registeredSubgraphs(settings).some(({ kind }) => kind === 'module'))
    await (await import('./rehearse-migrations.ts')).rehearseMigrations(settings);
  const migrated = (await migrator).migrate(settings, progress).catch((error: Error) => {
    // A reshard can only be finished on a cluster that runs.
    if (codeOf(error) !== RESHARDING) throw error;
    report(error.message);
  });
  await Promise.race([migrated, stop.requested]);

  if (state.demo === 'wanted' && demo.fits(settings)) {
    step('Loading the demo shop');
    await Promise.race([demo.load(settings), stop.requested]);
    stop.signal.throwIfAborted();
    folder.writeState({ ...state, demo: 'loaded' });
  }

  step(`Starting ${count(options.gateways, 'gateway')} and the subgraphs`);
  // The first gateway comes last: whoever polls its port then finds the whole cluster up.
  const [first, ...others] = state.processes;
  await settleAll(others.map((part) => startProcess(folder, part, report)));
  stop.signal.throwIfAborted();
  await startProcess(folder, first!, report);
  step('Ready');
}
