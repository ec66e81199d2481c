import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { eventually } from '../kit/index.ts';
import { programFolder, startProgram } from '../kit/start-program.ts';

export type RedisServer = Awaited<ReturnType<RedisServers['start']>>;

export const PASSWORD = 'p@ss/word';

/** The Redis servers and sentinels of one test. */
export class RedisServers implements AsyncDisposable {
  readonly #ports = new Ports();
  readonly #started = new AsyncDisposableStack();

  async start(lines: string[], { sentinel = false, password = PASSWORD } = {}) {
    const [port, busPort] = [await this.#ports.pick(), await this.#ports.pick()];
    const cwd = programFolder();
    const server = [
      'save ""',
      `masterauth ${PASSWORD}`,
      'repl-diskless-sync-delay 0',
      `cluster-port ${busPort}`,
    ];
    const config = ['bind 127.0.0.1', `port ${port}`, `requirepass ${password}`, ...(sentinel ? [] : server)];
    writeFileSync(join(cwd, 'redis.conf'), [...config, ...lines].join('\n'));
    // A sentinel rewrites it.
    chmodSync(join(cwd, 'redis.conf'), 0o666);
    const program = startProgram(['redis-server', 'redis.conf', ...(sentinel ? ['--sentinel'] : [])], {
      cwd,
    });
    const client = new Redis(port, '127.0.0.1', { password, retryStrategy: () => 50 }).on('error', () => {});
    this.#started.defer(async () => {
      client.disconnect();
      await program.stop('SIGKILL');
    });
    await eventually(() => client.ping());
    return { port, busPort, address: `127.0.0.1:${port}`, client, program };
  }

  [Symbol.asyncDispose]() {
    return this.#started.disposeAsync();
  }
}
