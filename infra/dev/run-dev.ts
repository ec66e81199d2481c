import { registeredSubgraphs } from '../ops/subgraphs/registered-subgraphs.ts';
import { claimFolder } from './claim-folder.ts';
import { FolderLock } from './local/state/folder-lock.ts';
import { stopCluster } from './local/stop-cluster.ts';
import { withControl } from './local/with-control.ts';
import { Reloader } from './reload/reloader.ts';
import { startCluster, type DevContext } from './start-cluster.ts';
import { watchCluster } from './watch-cluster.ts';
import { welcome } from './welcome.ts';

/** Runs a local cluster until it is asked to stop, and leaves nothing running, also when the start fails. */
export async function runDev(context: DevContext): Promise<void> {
  const { folder, report, stop } = context;
  const reloader = new Reloader(context);
  const { options, settings } = context.readOptions();
  await reloader.trace(settings);
  // A gateway would find the same mistakes, but only once the databases are up.
  if (registeredSubgraphs(settings).some(({ kind }) => kind !== 'built-in'))
    await (await import('../ops/subgraphs/compose-registered.ts')).composeRegistered(settings);
  const claim = await claimFolder(folder);
  const leaving = new FolderLock(folder, 'leaving');
  try {
    await withControl(folder, () => startCluster(options, context));
    const endWatch = watchCluster(folder, report, () => reloader.isReplacing);
    console.log(await welcome(folder.readState(), settings));
    await reloader.run();
    endWatch();
  } catch (error) {
    // Ctrl-C also reaches `initdb` and apt, whose failure is then no news.
    if (!stop.signal.aborted) throw error;
  } finally {
    if (stop.signal.aborted) report('Stopping');
    await leaving.acquire(0, (pid) => `Process ${pid} is already stopping this cluster.`);
    await withControl(folder, async () => {
      await stopCluster(folder);
      claim.release();
    });
    leaving.release();
  }
}
