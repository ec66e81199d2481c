import { spawn } from 'node:child_process';
import { temporaryRoot } from '../../kit/temporary-root.ts';

const DISCARD = new URL('../../kit/discard-root.ts', import.meta.url).href;
/** Its input ends when this process does. */
const SWEEPER = `process.stdin.resume().on('end', async () => (await import(process.argv[1])).discardRoot(process.argv[2]))`;

/** However the run ends, its PostgreSQL and Redis are stopped and its folders removed, within a few seconds. */
export function leaveNothing() {
  const root = temporaryRoot('shardweave-bench-');
  // Each server has an exit handler, which a signal skips by default.
  process.setMaxListeners(0);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));
  // A session of its own keeps the signals that end the run from it.
  spawn(process.execPath, ['-e', SWEEPER, DISCARD, root], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  }).unref();
}
