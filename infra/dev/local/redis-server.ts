import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { Daemon, LogReader } from './folder/daemon.ts';
import type { DataFolder } from './folder/data-folder.ts';
import { cacheFolder, writePrivateFile } from './system/private-files.ts';
import { runProgram } from './system/processes.ts';

export interface RedisProgram {
  program: string;
  env: NodeJS.ProcessEnv;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, name)).find(isProgram);
}

function unpacked(root: string): RedisProgram {
  const libraries = ['usr/lib', 'lib']
    .map((folder) => join(root, folder))
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((entry) => join(folder, entry)));
  return { program: join(root, 'usr/bin/redis-server'), env: { LD_LIBRARY_PATH: libraries.join(':') } };
}

/** Unpacks the distribution's packages without installing them. With lists of its own, apt needs no root. */
async function unpack(root: string): Promise<void> {
  const cwd = join(root, 'apt');
  for (const folder of ['lists/partial', 'cache/archives/partial'])
    mkdirSync(join(cwd, folder), { recursive: true });
  const options = [
    `Dir::State::Lists=${join(cwd, 'lists')}`,
    `Dir::Cache=${join(cwd, 'cache')}`,
    'Debug::NoLocking=true',
    'Acquire::Languages=none',
    'Acquire::Retries=1',
    'Acquire::http::Timeout=10',
  ].flatMap((option) => ['-o', option]);
  const apt = (...args: string[]): Promise<string> =>
    runProgram('apt-get', ['-q', ...options, ...args], { cwd, env: { ...process.env, LC_ALL: 'C' } });

  // One broken source fails the update, though the lists that matter may have come. The next call will tell.
  await apt('update').catch(() => '');
  const plan = await apt(
    'install',
    '--simulate',
    '--reinstall',
    '--no-install-recommends',
    'redis-server',
    'redis-tools',
  );
  await apt('download', ...[...plan.matchAll(/^Inst (\S+)/gm)].map((match) => match[1]!));
  for (const file of readdirSync(cwd).filter((name) => name.endsWith('.deb'))) {
    await runProgram('dpkg', ['-x', join(cwd, file), root]);
  }
  rmSync(cwd, { recursive: true });
  chmodSync(root, 0o755);
  const { program, env } = unpacked(root);
  await runProgram(program, ['--version'], { env });
}

/** Redis or Valkey from PATH, or else, on Debian and Ubuntu, from the cache folder. Fails with the reason. */
export async function findRedis(report: (line: string) => void): Promise<RedisProgram> {
  const program = onPath('redis-server') ?? onPath('valkey-server');
  if (program) return { program, env: {} };
  if (!existsSync('/etc/debian_version') || !onPath('apt-get')) {
    throw new Error('neither redis-server nor valkey-server is on PATH');
  }
  const release = readFileSync('/etc/debian_version', 'utf8').trim().replaceAll(/\W/g, '-');
  return unpacked(
    await cacheFolder(`redis-${release}-${process.arch}`, (draft) => {
      report('Fetching Redis with apt-get, into a cache folder');
      return unpack(draft);
    }),
  );
}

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
