import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, readSync, renameSync, statSync } from 'node:fs';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { Ports } from '../system/ports.ts';
import { writePrivateFile } from '../system/private-files.ts';
import { processTable } from '../system/processes.ts';
import { waitUntil } from '../system/waiting.ts';
import type { DataFolder } from './data-folder.ts';

const START_MS = 120_000;
const LOG_BYTES = 16 * 1024 * 1024;

/** Follows a log file from the moment of its own creation. */
export class LogReader {
  readonly #path: string;
  #offset: number;

  constructor(path: string) {
    this.#path = path;
    this.#offset = this.#size();
  }

  /** The whole lines written since the last call. */
  next(): string {
    const size = this.#size();
    if (size < this.#offset) this.#offset = 0;
    if (size === this.#offset) return '';
    const buffer = Buffer.alloc(size - this.#offset);
    const file = openSync(this.#path, 'r');
    readSync(file, buffer, { position: this.#offset });
    closeSync(file);
    const length = buffer.lastIndexOf('\n') + 1;
    this.#offset += length;
    return buffer.toString('utf8', 0, length);
  }

  #size(): number {
    return existsSync(this.#path) ? statSync(this.#path).size : 0;
  }
}

interface Launch extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  program: string;
  args: string[];
  port: number;
  isReady: () => Promise<boolean>;
}

/** A background process that is known by a file in the data folder, so that any terminal can stop or start it. */
export class Daemon {
  readonly name: string;
  readonly logPath: string;
  readonly #folder: DataFolder;
  readonly #recordPath: string;

  constructor(folder: DataFolder, name: string) {
    this.name = name;
    this.logPath = folder.at('logs', `${name}.log`);
    this.#folder = folder;
    this.#recordPath = folder.at('run', `${name}.pid`);
  }

  /** Set only while the very process that was started from this very folder lives. */
  get pid(): number | undefined {
    if (!existsSync(this.#recordPath)) return undefined;
    const record = readFileSync(this.#recordPath, 'utf8');
    const pid = Number.parseInt(record);
    return pid > 0 && record === this.#record(pid) ? pid : undefined;
  }

  async start({ program, args, port, isReady, ...options }: Launch): Promise<void> {
    if (!(await waitUntil(() => Ports.isFree(port), 1000))) {
      throw new OperatorError(
        `${this.name} needs port ${port}, which is taken. Free it, or start dev again.`,
      );
    }
    if (existsSync(this.logPath) && statSync(this.logPath).size > LOG_BYTES) {
      renameSync(this.logPath, `${this.logPath}.old`);
    }
    const output = new LogReader(this.logPath);
    const log = openSync(this.logPath, 'a', 0o600);
    // In a session of its own, Ctrl-C does not reach it, and the cluster can be stopped in order.
    const child = spawn(program, args, { ...options, detached: true, stdio: ['ignore', log, log] });
    closeSync(log);
    if (child.pid) writePrivateFile(this.#recordPath, this.#record(child.pid) ?? '');
    await once(child, 'spawn');
    child.unref();

    const ready = await waitUntil(async () => !this.pid || (await isReady()), START_MS);
    if (ready && this.pid) return;
    await this.stop('SIGKILL');
    const lastLines = output.next().trim().split('\n').slice(-5).join('\n');
    throw new OperatorError(
      `${this.name} did not start. Its log is ${this.logPath}, and ends:\n${lastLines}`,
    );
  }

  signal(signal: NodeJS.Signals): void {
    const { pid } = this;
    if (pid) processTable.signal(pid, signal);
  }

  /** Asks with `signal`, and kills what has not gone after `graceMs`. */
  async stop(signal: NodeJS.Signals = 'SIGTERM', graceMs = 15_000): Promise<void> {
    this.signal(signal);
    this.signal('SIGCONT');
    if (await waitUntil(() => !this.pid, graceMs)) return;
    this.signal('SIGKILL');
    if (await waitUntil(() => !this.pid, 30_000)) return;
    throw new OperatorError(`${this.name} (pid ${this.pid}) cannot be stopped. Check the disk that it uses.`);
  }

  #record(pid: number): string | undefined {
    const birth = processTable.birth(pid);
    return birth && `${pid}\n${birth}\n${this.#folder.id}\n`;
  }
}

/** Every node and process that a cluster has at this moment, running or not. */
export function daemonsOf(folder: DataFolder): Daemon[] {
  if (!folder.hasCluster) return [];
  const { directory, shards, redis, processes } = folder.readState();
  return [
    ...[...shards, directory].flatMap(({ nodes }) => nodes),
    ...(redis ? [redis] : []),
    ...processes,
  ].map(({ name }) => new Daemon(folder, name));
}
