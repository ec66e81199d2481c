import { spawnSync } from 'node:child_process';
import { temporaryRoot } from '../../kit/temporary-root.ts';

const DISCARD = new URL('../../kit/discard-root.ts', import.meta.url).href;

/** However the run ends, short of SIGKILL, its PostgreSQL and Redis are stopped and its folders removed. */
export function leaveNothing() {
  const root = temporaryRoot('shardweave-bench-');
  // Each server has an exit handler.
  process.setMaxListeners(0);
  // By default a signal skips the exit handlers.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));
  // An exit handler cannot wait, so another process does it. A session of its own keeps a second Ctrl-C from that one.
  const script = 'import(process.argv[1]).then((it) => it.discardRoot(process.argv[2]))';
  const options = { stdio: 'ignore', detached: true } as const;
  process.on('exit', () => spawnSync(process.execPath, ['-e', script, DISCARD, root], options));
}
