import type { Settings } from '../../shared/config/settings.ts';
import { codeOf } from '../../shared/data/postgres/failure.ts';
import { RESHARDING } from '../ops/cluster/with-maintenance-lock.ts';
import { isBuiltIn } from '../ops/subgraphs/is-built-in.ts';
import { registeredSubgraphs } from '../ops/subgraphs/registered-subgraphs.ts';
import type { DevOptions } from './dev-options.ts';
import { daemonsOf } from './local/daemons-of.ts';
import { LocalStorage } from './local/local-storage.ts';
import { startProcess } from './local/start-process.ts';
import type { DataFolder } from './local/state/data-folder.ts';
import { stopCluster } from './local/stop-cluster.ts';
import { settleAll } from './local/system/settle-all.ts';
import { writeLocalConfig } from './local/write-local-config.ts';
import { planCluster } from './plan-cluster.ts';

export interface DevContext {
  folder: DataFolder;
  report: (line: string) => void;
  /** Reads the flags and the user's own settings, as they are now. */
  readOptions: () => { options: DevOptions; settings: Settings };
  /** Where those settings come from, whether or not each exists. */
  settingsFiles: string[];
  /** Reads the config file that was written to the folder. */
  loadSettings: () => Settings;
  stop: { signal: AbortSignal; requested: Promise<void> };
}

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;

/** Brings a cluster up. On a request to stop it throws, but only once nothing more is about to be spawned. */
export async function startCluster(
  options: DevOptions,
  { folder, report, loadSettings, stop }: DevContext,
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

  if (state.demo === 'wanted' && isBuiltIn(settings, 'users')) {
    step('Loading the demo shop');
    const { seedDemoShop } = await import('../shop/demo/seed-demo-shop.ts');
    await Promise.race([seedDemoShop(settings), stop.requested]);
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
