import { Cluster, Command, type Redis } from 'ioredis';
import type { Logger } from 'pino';
import { atMost, Repeater } from '../time.ts';
import { createRedisClient, type RedisSettings } from './redis-client.ts';

const PING_PAUSE_MS = 200;
/**
 * After a failover, other processes may still write to the old primary: sentinels tell each other only every 2 s.
 * Until all have moved, a key that the new primary lacks says nothing.
 */
const TAKEOVER_MS = 3000;

/** Redis as something that may be away: no call throws, and none waits once it is known to be down or frozen. */
export class RedisLink {
  readonly client: Redis | Cluster;
  /** Starts every key. */
  readonly prefix: string;
  /** `performance.now()` since which every command was answered in time, by one server. Undefined while Redis is away. */
  upSince: number | undefined;
  /** Resolves once the first attempt to connect has ended, either way. */
  readonly ready: Promise<void>;
  /** Called each time Redis answers again. */
  onBack: (() => void) | undefined;
  readonly #commandMs: number;
  readonly #logger: Logger;
  readonly #pinger = new Repeater(PING_PAUSE_MS, () => this.#ping());
  /** In the slot of the callers' positions, the only keys whose loss must be noticed. */
  readonly #pingKey: string;
  readonly #pingSlot: number;
  #server: string | undefined;
  #takenOverAt = -Infinity;
  #wasAway = false;

  constructor(url: string, settings: RedisSettings, logger: Logger) {
    this.prefix = settings.prefix;
    this.#commandMs = settings.commandMs;
    this.#logger = logger;
    this.#pingKey = `${this.prefix}:{positions}:ping`;
    this.#pingSlot = new Command('set', [this.#pingKey, '']).getSlot();
    this.client = createRedisClient(url, settings);
    // A node of a cluster may come back at once, at the same address, with older keys.
    this.client.on('-node', () => this.#lose(new Error('The connection to a node was closed.')));
    this.client.on('error', (error) => this.#lose(error));
    this.client.on('close', () => this.#lose(new Error('The connection was closed.')));
    const connected = this.client.connect().catch(() => undefined);
    this.ready = atMost(1000, connected).then(() => this.#pinger.run());
  }

  /** Gives undefined if Redis is away, refuses the command or takes too long. */
  async attempt<T>(command: (client: Redis | Cluster) => Promise<T>): Promise<T | undefined> {
    return this.upSince === undefined ? undefined : this.#send(command);
  }

  /** For a command whose answer nobody needs. If Redis is frozen, the next ping finds out. */
  tell(command: (client: Redis | Cluster) => Promise<unknown>): void {
    if (this.upSince === undefined) return;
    // A write costs more than a command, so it leaves with the next that is awaited, or at the end of this turn.
    const socket = this.#socket;
    if (socket?.writableCorked === 0) {
      socket.cork();
      setImmediate(() => socket.uncork());
    }
    command(this.client).catch((error: unknown) => this.#lose(error));
  }

  async close(): Promise<void> {
    this.#wasAway = true;
    const stopped = this.#pinger.stop();
    this.client.disconnect();
    await stopped;
  }

  async #send<T>(command: (client: Redis | Cluster) => Promise<T>): Promise<T | undefined> {
    try {
      const sent = command(this.client);
      this.#socket?.uncork();
      const answer = await atMost(this.#commandMs, sent);
      if (answer === undefined) this.#lose(new Error(`No answer in ${this.#commandMs} ms.`));
      else this.#noticeTakeover();
      return answer;
    } catch (error) {
      this.#lose(error);
      return undefined;
    }
  }

  /** Undefined for a cluster, which has one for each node. */
  get #socket(): Redis['stream'] | undefined {
    return this.client instanceof Cluster ? undefined : this.client.stream;
  }

  async #ping(): Promise<void> {
    const { client } = this;
    const primaries = client instanceof Cluster ? client.nodes('master') : [];
    const answer = await this.#send(() =>
      // A write, because a Redis that is full or has become a replica still answers PING.
      Promise.all([client.set(this.#pingKey, '', 'PX', 10_000), ...primaries.map((node) => node.ping())]),
    );
    // A dead node sends no redirection to its successor.
    if (answer === undefined && client instanceof Cluster && client.status === 'ready')
      client.refreshSlotsCache();
    if (answer === undefined || this.upSince !== undefined) return;
    if (performance.now() - this.#takenOverAt < TAKEOVER_MS) return;
    this.upSince = performance.now();
    if (this.#wasAway) this.#logger.info('Redis is back');
    this.#wasAway = false;
    this.onBack?.();
  }

  /** A promoted replica may lack the latest keys and have all the older ones, and no command need fail on the way to it. */
  #noticeTakeover(): void {
    const { client } = this;
    const server =
      client instanceof Cluster
        ? client.slots[this.#pingSlot]?.[0]
        : `${client.stream.remoteAddress}:${client.stream.remotePort}`;
    if (this.#server !== undefined && server !== this.#server) {
      this.#takenOverAt = performance.now();
      this.#lose(new Error('Another server has taken over.'));
    }
    this.#server = server;
  }

  #lose(error: unknown): void {
    if (!this.#wasAway) {
      const isRedirected = !this.client.isCluster && /^(MOVED|CROSSSLOT) /.test((error as Error).message);
      const advice = isRedirected ? '. It is a cluster: set redis.mode to "cluster"' : '';
      this.#logger.warn({ err: error }, `Redis is away${advice}`);
    }
    this.#wasAway = true;
    this.upSince = undefined;
  }
}
