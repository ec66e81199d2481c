import { makeLink } from '../console/session/sign-in-links.ts';
import { registeredSubgraphs, type BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';
import { Daemon, daemonsOf, LogReader } from './local/folder/daemon.ts';
import { isGateway, type ClusterState, type DataFolder } from './local/folder/data-folder.ts';
import { FolderLock, withControl } from './local/folder/folder-lock.ts';
import { stopCluster } from './local/local-processes.ts';
import { waitUntil } from './local/system/waiting.ts';
import { Reloader } from './reloader.ts';
import { startCluster, type Demo, type DevContext } from './start-cluster.ts';

/** Makes this process the one `dev` of a folder. It waits for another only if that one is on its way out. */
async function claimFolder(folder: DataFolder): Promise<FolderLock> {
  folder.prepare();
  const lock = new FolderLock(folder, 'dev');
  const leaving = new FolderLock(folder, 'leaving');
  if (await waitUntil(() => !lock.holder || leaving.holder !== undefined, 500)) {
    await waitUntil(() => !leaving.holder, 60_000);
  }
  await lock.acquire(
    300,
    (pid) =>
      `Shardweave already runs on ${folder.path} (pid ${pid}). Stop that one, or give this one another --data-dir and --port.`,
  );
  return lock;
}

/**
 * Passes on the logs of gateways and subgraphs, and says when a part stops or comes back. They log to files
 * because another terminal may be the one to start them. Gives a function that ends the watch.
 * @param isReloading Parts then stop and start by design.
 */
function watchCluster(
  folder: DataFolder,
  report: (line: string) => void,
  isReloading: () => boolean,
): () => void {
  const logs = new Map<string, LogReader>();
  const wasRunning = new Map<string, boolean>();

  function look(): void {
    for (const { name } of folder.readState().processes)
      if (!logs.has(name)) logs.set(name, new LogReader(new Daemon(folder, name).logPath));
    for (const lines of Array.from(logs.values(), (log) => log.next())) if (lines) report(lines.trimEnd());
    if (isReloading()) return;
    for (const { name, pid } of daemonsOf(folder)) {
      const isRunning = pid !== undefined;
      if (wasRunning.get(name) === !isRunning) {
        report(
          isRunning
            ? `${name} is running.`
            : `${name} has stopped. "shardweave local start ${name}" starts it.`,
        );
      }
      wasRunning.set(name, isRunning);
    }
  }

  look();
  const timer = setInterval(() => {
    try {
      look();
    } catch (error) {
      // Throwing from a timer would end `dev`, and leave the cluster running.
      report((error as Error).message);
    }
  }, 500);
  return () => clearInterval(timer);
}

async function consoleLines({ processes, secret }: ClusterState): Promise<string> {
  const command = '"shardweave console"';
  try {
    const { url } = await makeLink(
      { secret },
      new URL(`http://127.0.0.1:${processes.find(isGateway)?.opsPort}`),
    );
    return `The console is at ${url}\nThat link signs in once, within 15 minutes. ${command} prints another.`;
  } catch {
    return `For a link to the console, run ${command}.`;
  }
}

/** What a newcomer needs for a first request. */
export async function welcome(state: ClusterState, settings: BackendSettings, demo: Demo): Promise<string> {
  const [first, ...others] = state.processes
    .filter(isGateway)
    .map(({ port }) => `http://127.0.0.1:${port}/graphql`);
  return [
    `\nShardweave is ready at ${first}${others.map((url) => `\n             and at ${url}`).join('')}`,
    ...demo.firstSteps(settings, state.demo === 'loaded'),
    'Send the token as the header "authorization: Bearer TOKEN".',
    await consoleLines(state),
    'Ctrl-C stops everything and keeps the data.\n',
  ].join('\n\n');
}

/** Runs a local cluster until it is asked to stop, and leaves nothing running, also when the start fails. */
export async function runDev(context: DevContext): Promise<void> {
  const { folder, report, stop } = context;
  const reloader = new Reloader(context);
  const { options, settings } = context.readOptions();
  await reloader.trace(settings);
  // A gateway would find the same mistakes, but only once the databases are up.
  if (registeredSubgraphs(settings).some(({ kind }) => kind !== 'built-in')) {
    await (await import('../ops/subgraphs/compose-registered.ts')).composeRegistered(settings);
    await (await import('./codegen/types-file.ts')).refreshTypes(settings, report);
  }
  const claim = await claimFolder(folder);
  const leaving = new FolderLock(folder, 'leaving');
  try {
    await withControl(folder, () => startCluster(options, context));
    const endWatch = watchCluster(folder, report, () => reloader.isReplacing);
    console.log(await welcome(folder.readState(), settings, context.demo));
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
