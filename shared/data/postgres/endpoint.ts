import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { ClientConfig } from 'pg';
import { atAddress, clientConfig } from '../../config/postgres-url.ts';
import { atMost, Repeater } from '../../platform/time.ts';
import type { DatabaseNode } from './database-node.ts';

const LOOKUP_PAUSE_MS = 1000;
/** A reader endpoint may name one replica at a time, in turn. */
const KEEP_REPLICA_MS = 30_000;

/**
 * A node's URL in the settings, and the servers that its host name stands for now.
 *
 * Each address is a node of its own, with its own probe and pool. Otherwise a probe could vouch for one server while
 * pooled connections lead to another.
 */
export class Endpoint {
  readonly name: string;
  readonly url: string;
  /** Read once: a certificate file that is missing when the name moves must not fail the background lookup. */
  readonly #config: ClientConfig;
  readonly #host: string;
  readonly #createNode: (config: ClientConfig) => DatabaseNode;
  readonly #onChange: () => void;
  readonly #byAddress = new Map<string, { node: DatabaseNode; seenAt: number }>();
  readonly #resolver = new Repeater(LOOKUP_PAUSE_MS, () => this.#resolve());
  #closed = false;

  constructor(
    name: string,
    url: string,
    createNode: (config: ClientConfig) => DatabaseNode,
    onChange: () => void,
  ) {
    this.name = name;
    this.url = url;
    this.#config = clientConfig(url);
    this.#host = this.#config.host ?? 'localhost';
    this.#createNode = createNode;
    this.#onChange = onChange;
  }

  get nodes(): DatabaseNode[] {
    return Array.from(this.#byAddress.values(), ({ node }) => node);
  }

  /** Resolves once each server has answered its first probe, or failed it. */
  async start(): Promise<void> {
    const host = this.#host;
    if (isIP(host) || host.startsWith('/')) this.#adopt([host]);
    else await atMost(LOOKUP_PAUSE_MS * 2, this.#resolver.run());
    await Promise.all(this.nodes.map((node) => node.ready));
  }

  async close(): Promise<void> {
    this.#closed = true;
    void this.#resolver.stop();
    await Promise.all(this.nodes.map((node) => node.close()));
  }

  async #resolve(): Promise<void> {
    // While the name does not resolve, its last addresses stay in use: their probes tell whether they work.
    const found = await lookup(this.#host, { all: true }).catch(() => []);
    if (found.length > 0 && !this.#closed) this.#adopt(found.map(({ address }) => address));
  }

  #adopt(addresses: string[]): void {
    const now = performance.now();
    for (const address of addresses) {
      const node = this.#byAddress.get(address)?.node ?? this.#createNode(atAddress(this.#config, address));
      this.#byAddress.set(address, { node, seenAt: now });
    }
    for (const [address, { node, seenAt }] of this.#byAddress) {
      if (seenAt === now || (node.state?.role === 'replica' && now - seenAt < KEEP_REPLICA_MS)) continue;
      this.#byAddress.delete(address);
      void node.close();
    }
    this.#onChange();
  }
}
