import { Cluster, Redis } from 'ioredis';
import { OperatorError } from '../operator-error.ts';
import { redisTls, type RedisFiles } from '../tls.ts';

/** The settings under `redis`. */
export interface RedisSettings extends RedisFiles {
  readonly mode: 'single' | 'sentinel' | 'cluster';
  readonly peers: readonly string[];
  readonly primaryName?: string | undefined;
  readonly sentinelPassword?: string | undefined;
  readonly prefix: string;
  readonly commandMs: number;
}

const RECONNECT_MS = 200;
/** A connection that stays silent this long is replaced: its peer may have vanished without closing it. */
const SILENT_SOCKET_MS = 3000;
/** Enough to follow a slot that has moved, and then one of its keys that is moving again. */
const REDIRECTIONS = 3;

function addressOf({ hostname, port }: URL, defaultPort: number): { host: string; port: number } {
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || defaultPort) };
}

/** A client that is not yet connected, and that fails a command at once where ioredis would queue or resend it. */
export function createRedisClient(url: string, settings: RedisSettings): Redis | Cluster {
  const { mode, peers } = settings;
  const tls = redisTls(url, settings);
  const node = {
    tls,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    connectTimeout: SILENT_SOCKET_MS,
    socketTimeout: SILENT_SOCKET_MS,
    commandTimeout: SILENT_SOCKET_MS,
    disconnectTimeout: 0,
  };
  // The server has become a replica. Its address, or a sentinel, may lead a new connection to the primary.
  // Before version 7, Redis wraps the error of a script in its own words.
  const reconnectOnError = ({ message }: Error): boolean => /(^| -)READONLY /.test(message);
  const unqueued = { lazyConnect: true, enableOfflineQueue: false };
  const retry = (): number => RECONNECT_MS;
  if (mode === 'single') {
    if (peers.length > 0) throw new OperatorError('redis.peers needs redis.mode "cluster" or "sentinel".');
    return new Redis(url, { ...node, ...unqueued, retryStrategy: retry, reconnectOnError });
  }

  const first = new URL(url);
  const seeds = [first, ...peers.map((peer) => new URL(`redis://${peer}`))];
  const db = Number(first.pathname.slice(1));
  const credentials = {
    username: decodeURIComponent(first.username) || undefined,
    password: decodeURIComponent(first.password) || undefined,
  };
  if (mode === 'sentinel') {
    return new Redis({
      ...node,
      ...unqueued,
      ...credentials,
      db,
      retryStrategy: retry,
      reconnectOnError,
      name: settings.primaryName,
      sentinels: seeds.map((seed) => addressOf(seed, 26_379)),
      sentinelPassword: settings.sentinelPassword,
      sentinelTLS: tls,
      enableTLSForSentinelMode: tls !== undefined,
      sentinelCommandTimeout: SILENT_SOCKET_MS,
      sentinelRetryStrategy: retry,
      sentinelReconnectStrategy: retry,
      // A primary that is replaced while it lives goes on taking writes, which the others would never see.
      failoverDetector: true,
    });
  }

  if (db !== 0) throw new OperatorError('A Redis Cluster has only database 0. Remove the path of redis.url.');
  return new Cluster(
    seeds.map((seed) => addressOf(seed, 6379)),
    {
      ...unqueued,
      redisOptions: { ...node, ...credentials },
      clusterRetryStrategy: retry,
      maxRedirections: REDIRECTIONS,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      retryDelayOnTryAgain: 0,
    },
  );
}
