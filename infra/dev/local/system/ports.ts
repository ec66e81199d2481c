import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';

/** Hands out loopback ports, none of them twice. */
export class Ports {
  readonly #given: Set<number>;

  constructor(reserved: number[] = []) {
    this.#given = new Set(reserved);
  }

  static isFree(port: number): Promise<boolean> {
    return new Promise((resolve) => {
      const server = createServer().once('error', () => resolve(false));
      server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
    });
  }

  /** Stays below the ephemeral range, where any outgoing connection could take the port of a stopped node. */
  async pick(preferred?: number): Promise<number> {
    for (let port = preferred, tries = 0; tries < 1000; port = undefined, tries++) {
      port ||= randomInt(10_000, 32_000);
      if (this.#given.has(port)) continue;
      this.#given.add(port);
      if (await Ports.isFree(port)) return port;
    }
    throw new Error('No port on 127.0.0.1 can be opened.');
  }
}
