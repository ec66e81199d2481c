import { daemonsOf } from './local/daemons-of.ts';
import type { DataFolder } from './local/state/data-folder.ts';
import { Daemon } from './local/system/daemon.ts';
import { LogReader } from './local/system/log-reader.ts';

/**
 * Passes on the logs of gateways and subgraphs, and says when a part stops or comes back. They log to files
 * because another terminal may be the one to start them. Gives a function that ends the watch.
 * @param isReloading Parts then stop and start by design.
 */
export function watchCluster(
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
