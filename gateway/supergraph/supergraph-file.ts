import { readFile, stat } from 'node:fs/promises';
import type { Logger } from 'pino';
import type { DependencyHealth, HealthSource } from '../../shared/platform/health.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';

const POLL_MS = 250;

/** Polls, because change events miss a swapped symbolic link, which is how Kubernetes updates a mounted file. */
export class SupergraphFile implements HealthSource {
  readonly #path: string;
  readonly #logger: Logger;
  #version = '';
  #rejected = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(path: string, logger: Logger) {
    this.#path = path;
    this.#logger = logger;
  }

  async read(): Promise<string> {
    // Taken first, so that a write during the read shows as one more change.
    this.#version = await this.#currentVersion();
    try {
      return await readFile(this.#path, 'utf8');
    } catch (cause) {
      const { code } = cause as NodeJS.ErrnoException;
      throw new OperatorError(`Cannot read the supergraph ${this.#path} (${code}). Check the path.`, {
        cause,
      });
    }
  }

  /** @param apply Throws to reject a version. */
  watch(apply: (sdl: string) => void): void {
    this.#timer = setTimeout(
      () => void this.#poll(apply).then(() => this.#timer?.refresh()),
      POLL_MS,
    ).unref();
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  dependencies(): Record<string, DependencyHealth> {
    return {
      supergraph: this.#rejected ? { status: 'degraded', reload: 'rejected' } : { status: 'healthy' },
    };
  }

  canServe(): boolean {
    return true;
  }

  async #poll(apply: (sdl: string) => void): Promise<void> {
    if ((await this.#currentVersion()) === this.#version) return;
    try {
      const sdl = await this.read();
      if (this.#timer === undefined) return;
      apply(sdl);
      this.#rejected = false;
      this.#logger.info({ file: this.#path }, 'Reloaded the supergraph');
    } catch (err) {
      this.#rejected = true;
      this.#logger.error(
        { err, file: this.#path },
        'The changed supergraph is not usable; keeping the last good one',
      );
    }
  }

  #currentVersion(): Promise<string> {
    return stat(this.#path).then(
      ({ ino, size, ctimeMs }) => `${ino}:${size}:${ctimeMs}`,
      () => 'missing',
    );
  }
}
