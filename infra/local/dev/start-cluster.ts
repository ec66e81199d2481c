import type { Settings } from '../../../shared/config/settings.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { RESHARDING } from '../../admin/with-maintenance-lock.ts';
import { isBuiltIn } from '../../subgraphs/is-built-in.ts';
import { registeredSubgraphs } from '../../subgraphs/registered-subgraphs.ts';
import { daemonsOf } from '../daemons-of.ts';
import { LocalStorage } from '../local-storage.ts';
import { startProcess } from '../start-process.ts';
import type { DataFolder } from '../state/data-folder.ts';
import { stopCluster } from '../stop-cluster.ts';
import { settleAll } from '../system/settle-all.ts';
import { writeLocalConfig } from '../write-local-config.ts';
import type { DevOptions } from './dev-options.ts';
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
  const migrator = import('../../migrate/migrate.ts');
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
    const { seedDemoShop } = await import('../../demo/seed-demo-shop.ts');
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
