import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { DataFolder } from '../state/data-folder.ts';
import { Daemon } from '../system/daemon.ts';
import { LogReader } from '../system/log-reader.ts';
import { writePrivateFile } from '../system/write-private-file.ts';
import { findRedis } from './find-redis.ts';

/** The Redis of a local cluster. It saves nothing unless it is sent `SAVE`. */
export class RedisServer {
  readonly daemon: Daemon;
  readonly url: string;
  readonly path: string;
  readonly #port: number;
  readonly #password: string;

  constructor(folder: DataFolder, port: number, password: string) {
    this.daemon = new Daemon(folder, 'redis');
    this.url = `redis://:${password}@127.0.0.1:${port}`;
    this.path = folder.at('nodes', 'redis');
    this.#port = port;
    this.#password = password;
  }

  async start(report: (line: string) => void): Promise<void> {
    if (this.daemon.pid) return;
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    const config = join(this.path, 'redis.conf');
    writePrivateFile(config, `bind 127.0.0.1\nport ${this.#port}\nrequirepass ${this.#password}\nsave ""\n`);
    const log = new LogReader(this.daemon.logPath);
    await this.daemon.start({
      ...(await findRedis(report)),
      args: [config],
      cwd: this.path,
      port: this.#port,
      isReady: () => Promise.resolve(/ready to accept connections/i.test(log.next())),
    });
  }
}
