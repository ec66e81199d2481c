import { randomUUID } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { processTable } from '../system/processes.ts';
import type { DataFolder } from './data-folder.ts';

/**
 * A lock between processes that ends with its holder. Each contender writes a file of its own and then looks
 * for others; with one shared file, two that both found it stale could each remove the other's.
 */
export class FolderLock {
  readonly #folder: DataFolder;
  readonly #name: string;
  #claim: string | undefined;

  constructor(folder: DataFolder, name: string) {
    this.#folder = folder;
    this.#name = name;
  }

  /** The pid of another holder. */
  get holder(): number | undefined {
    for (const file of readdirSync(this.#folder.at('run'))) {
      if (!file.startsWith(`${this.#name}.lock.`) || file === this.#claim) continue;
      const pid = Number(file.split('.')[2]);
      if (file.startsWith(this.#prefix(pid))) return pid;
      rmSync(this.#folder.at('run', file), { force: true });
    }
    return undefined;
  }

  /** Fails with the message that `refusal` makes of the holder's pid. */
  async acquire(waitMs: number, refusal: (pid: number) => string): Promise<void> {
    const deadline = performance.now() + waitMs;
    for (;;) {
      this.#claim = this.#prefix(process.pid) + randomUUID();
      writeFileSync(this.#folder.at('run', this.#claim), '');
      const { holder } = this;
      if (!holder) return;
      this.release();
      if (performance.now() > deadline) throw new OperatorError(refusal(holder));
      await sleep(10 + Math.random() * 50);
    }
  }

  release(): void {
    if (this.#claim) rmSync(this.#folder.at('run', this.#claim), { force: true });
    this.#claim = undefined;
  }

  #prefix(pid: number): string {
    const birth = processTable.birth(pid)?.replaceAll(/\W/g, '');
    return `${this.#name}.lock.${pid}.${birth}.${this.#folder.id}.`;
  }
}

/** Starts, stops and promotions take turns, whichever process asks for them. */
export async function withControl<T>(folder: DataFolder, work: () => Promise<T>): Promise<T> {
  const lock = new FolderLock(folder, 'control');
  await lock.acquire(
    180_000,
    (pid) => `Process ${pid} is still changing the cluster in ${folder.path}. Let it finish, or end it.`,
  );
  try {
    return await work();
  } finally {
    lock.release();
  }
}
