import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Contender } from './compare.ts';
import { TELEMETRY_OFF } from './telemetry-off.ts';

const START_MS = 120_000;

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function answers(url: string) {
  const request = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"query":"{__typename}"}',
  };
  try {
    const response = await fetch(url, { ...request, signal: AbortSignal.timeout(5000) });
    // One of Shardweave's subgraphs refuses anyone but its gateway.
    return /"Query"|"FORBIDDEN"/.test(await response.text());
  } catch {
    return false;
  }
}

/**
 * Starts a GraphQL server on a free port of loopback, and waits until it answers. It inherits no setting or
 * credential: `folder` is its home, and its environment is made here.
 */
export async function startServer(
  name: string,
  folder: string,
  commandFor: (port: string) => [string, ...string[]],
  chosenPort?: number,
): Promise<Contender & AsyncDisposable> {
  const port = chosenPort ?? (await freePort());
  const [command, ...args] = commandFor(String(port));
  const env = { PATH: process.env.PATH, HOME: folder, NODE_ENV: 'production', ...TELEMETRY_OFF };
  const child = spawn(command, args, { cwd: folder, env, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => (output = (output + String(chunk)).slice(-2000)));
  }
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const kill = () => void child.kill('SIGKILL');
  process.prependListener('exit', kill);
  async function stop() {
    process.off('exit', kill);
    kill();
    await exited;
  }

  const url = `http://127.0.0.1:${port}/graphql`;
  const deadline = performance.now() + START_MS;
  while (!(await answers(url))) {
    if (child.exitCode !== null || child.signalCode !== null || performance.now() > deadline) {
      await stop();
      throw new Error(`${name} did not start.\n${output}`);
    }
    await sleep(200);
  }
  return { name, url, pids: [child.pid!], [Symbol.asyncDispose]: stop };
}
