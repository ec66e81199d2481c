import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { failureOf, nodeBusy } from '../../../shared/data/postgres/failure.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { atMost } from '../../../shared/platform/time.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { LinkWatch } from './link-watch.ts';
import { linksOf, type ReplicationLink } from './links.ts';
import { openDatabases, type Move, type OpenDatabases } from './move.ts';

const ATTEMPTS = 20;
const APPROACHES = 10;
/** How much later than the coordinator the server gives up on a fence, for a coordinator that is frozen. */
const SERVER_GRACE_MS = 500;

/**
 * Resolves once every target has all that its sources had committed when this was called.
 * @param before Statements that each source runs first, in the same round trip.
 */
async function catchUp(
  links: readonly ReplicationLink[],
  { before = [], watch }: { before?: string[]; watch?: LinkWatch },
): Promise<void> {
  const id = randomUUID();
  const sources = new Set(links.map(({ source }) => source));
  await Promise.all(
    Array.from(sources, (source) =>
      source.script([...before, `insert into shardweave.marks values (${source.shard.residue}, '${id}')`]),
    ),
  );
  const waiting = Map.groupBy(links, ({ target }) => target);
  for (let polls = 0; ; polls++) {
    const looks = Array.from(waiting, async ([target, inbound]) => {
      const arrived = await target.rows('select from shardweave.marks where residue = any ($1) and id = $2', [
        inbound.map(({ source }) => source.shard.residue),
        id,
      ]);
      if (arrived.length === inbound.length) waiting.delete(target);
    });
    await Promise.all(looks);
    if (waiting.size === 0) return;
    await watch?.check();
    await sleep(Math.min(1 + polls / 4, 100));
  }
}

export interface Fence {
  readonly databases: OpenDatabases;
  /** Fails once the pause has lasted too long. */
  readonly inTime: <T>(work: Promise<T>) => Promise<T>;
  readonly elapsedMs: () => number;
  /** Fails if the fence fell earlier. Sessions stay as they are, also inside a transaction. */
  readonly lift: () => Promise<void>;
}

export interface FenceOptions {
  readonly tenants: readonly Tenant[];
  readonly maxPauseMs: number;
  /** Runs before each attempt, while nobody waits. */
  readonly prepare?: (databases: OpenDatabases) => Promise<void>;
}

/** Works off the backlog while nobody waits for it. */
async function approach(links: readonly ReplicationLink[], maxPauseMs: number): Promise<void> {
  const watch = new LinkWatch(links);
  for (let round = 1; round <= APPROACHES; round++) {
    const startedAt = performance.now();
    await catchUp(links, { watch });
    if (performance.now() - startedAt < maxPauseMs / 10) return;
  }
}

const idleLimits = (ms: number): string[] => [
  `set idle_session_timeout = ${ms}`,
  `set idle_in_transaction_session_timeout = ${ms}`,
];

async function raise(
  databases: OpenDatabases,
  links: readonly ReplicationLink[],
  maxPauseMs: number,
): Promise<Fence> {
  const raisedAt = performance.now();
  const elapsedMs = (): number => performance.now() - raisedAt;
  const inTime = async <T>(work: Promise<T>): Promise<T> => {
    const done = await atMost(
      maxPauseMs - elapsedMs(),
      work.then((value) => ({ value })),
    );
    if (!done) throw nodeBusy('The shards did not catch up in time.');
    return done.value;
  };
  const before = [
    ...idleLimits(maxPauseMs + SERVER_GRACE_MS),
    `set local lock_timeout = ${maxPauseMs}`,
    'select pg_advisory_lock(shardweave.fence())',
  ];
  await inTime(catchUp(links, { before }));
  const lift = async (): Promise<void> => {
    const statements = ['select pg_advisory_unlock_all()', ...idleLimits(0)];
    await Promise.all(databases.map((database) => database.script(statements)));
  };
  return { databases, inTime, elapsedMs, lift };
}

/**
 * Runs `work` while no row that moves is being written, and every target has all of them. An attempt that would
 * pause requests for longer than `maxPauseMs` drops its connections, and with them the fence, and is repeated.
 */
export async function withFence<T>(
  move: Move,
  { tenants, maxPauseMs, prepare }: FenceOptions,
  work: (fence: Fence) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    {
      using databases = await openDatabases(move, tenants);
      const links = linksOf(move, databases);
      await prepare?.(databases);
      await approach(links, maxPauseMs);
      try {
        return await work(await raise(databases, links, maxPauseMs));
      } catch (error) {
        if (failureOf(error) === undefined) throw error;
        const reason = (error as Error).message;
        if (attempt === ATTEMPTS) {
          throw new OperatorError(
            `${ATTEMPTS} attempts could not keep the pause under ${maxPauseMs} ms. Look for a long transaction, ` +
              `or choose a quieter hour or a higher --max-pause. The last ended with: ${reason}`,
          );
        }
        move.report(`Gave way to requests, and will try again. ${reason}`);
      }
    }
    await sleep(Math.min(attempt * maxPauseMs, 5000));
  }
}
