// On a machine with much memory V8 lets garbage pile up to several times the live heap. With these flags a busy
// server stays near half the size. They set no limit on live data.
const FLAGS = ['--max-semi-space-size=16', '--heap-growing-percent=15'];
// `serve all` holds the code and the caches of every part, so it has the least room for garbage.
const TIGHT_FLAGS = ['--max-semi-space-size=8', '--heap-growing-percent=10'];

/** Node's flags for a server: none if whoever started this process has already tuned the heap. */
export function heapFlags() {
  const given = `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS ?? ''}`;
  if (/semi.space|heap.growing/.test(given)) return [];
  return process.argv[2] === 'serve' && process.argv.includes('all') ? TIGHT_FLAGS : FLAGS;
}
