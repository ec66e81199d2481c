import type { QueryResultRow } from 'pg';
import type { Logger } from 'pino';
import { Repeater } from '../../platform/time.ts';
import type { Tenant } from '../../request/tenant.ts';
import type { Connection } from '../postgres/connection.ts';
import { readSnapshot, type DirectorySnapshot } from './directory-snapshot.ts';
import type { Requester } from './observer.ts';
import { PRIMARY_ONLY } from './replica-router.ts';
import type { ReplicaSet } from './replica-set.ts';
import type { Shard } from './shard-router.ts';

const POLL_PAUSE_MS = 500;

/** The directory database, and the last snapshot of it that this process could read. */
export class Directory {
  readonly replicaSet: ReplicaSet;
  snapshot: DirectorySnapshot | undefined;
  /** Why the last poll failed, if it did. */
  error: unknown;
  readonly #logger: Logger;
  readonly #onPoll: (snapshot: DirectorySnapshot) => Promise<void>;
  readonly #reservedIds: (tenant: Tenant) => number;
  readonly #poller = new Repeater(POLL_PAUSE_MS, () => this.#poll());

  /** @param reservedIds The highest `user_id` that someone else gives out. */
  constructor(
    replicaSet: ReplicaSet,
    logger: Logger,
    onPoll: (snapshot: DirectorySnapshot) => Promise<void>,
    reservedIds: (tenant: Tenant) => number,
  ) {
    this.replicaSet = replicaSet;
    this.#logger = logger;
    this.#onPoll = onPoll;
    this.#reservedIds = reservedIds;
  }

  /** Reads the snapshot anew and tells whether that worked. The first call starts the polling. */
  async reload(): Promise<boolean> {
    await this.replicaSet.ready;
    await this.#poller.run();
    return this.error === undefined;
  }

  /** Reads from the primary, or from a replica while there is none. */
  read<T>(work: (connection: Connection) => Promise<T>, requester?: Requester): Promise<T> {
    const { router, database, view } = this.replicaSet;
    return router.inTime(
      router.read(database, view.primary ? PRIMARY_ONLY : 0, work, requester),
      requester?.lost?.ms,
    );
  }

  onPrimary<T>(work: (connection: Connection) => Promise<T>, requester?: Requester): Promise<T> {
    const { router, database } = this.replicaSet;
    return router.inTime(router.onPrimary(database, work, requester), requester?.lost?.ms);
  }

  /** Runs one statement on the primary. It is repeated after a lost connection, so repeating it must be harmless. */
  write<R extends QueryResultRow>(text: string, values: unknown[], requester?: Requester): Promise<R[]> {
    return this.onPrimary((connection) => connection.rows<R>(text, values), requester);
  }

  /** Takes `count` consecutive ids that no user of the tenant has had, and gives the first. */
  async allocateUserIds(tenant: Tenant, count: number, requester?: Requester): Promise<string> {
    const [row] = await this.write<{ first: string }>(
      `insert into directory.user_ids as ids values ($1, $2::bigint + $3::bigint)
       on conflict (tenant_id) do update set last_id = greatest(ids.last_id, $3) + $2
       returning last_id - $2 + 1 as first`,
      [tenant.id, count, this.#reservedIds(tenant)],
      requester,
    );
    return (row as { first: string }).first;
  }

  /** Makes sure that ids up to `last` are not allocated from now on. */
  async reserveUserIds(tenant: Tenant, last: string): Promise<void> {
    await this.write(
      `insert into directory.user_ids as ids values ($1, $2)
       on conflict (tenant_id) do update set last_id = greatest(ids.last_id, excluded.last_id)`,
      [tenant.id, last],
    );
  }

  /** Refuses the user's access tokens below `minVersion` for `seconds`, by when they have expired anyway. */
  async revoke(tenant: Tenant, userId: string, minVersion: number, seconds: number): Promise<void> {
    await this.write(
      `with expired as (delete from directory.revocations where expires_at < now() and (tenant_id, user_id) <> ($1, $2))
       insert into directory.revocations as old values ($1, $2, $3, now() + make_interval(secs => $4))
       on conflict (tenant_id, user_id) do update
       set min_version = greatest(old.min_version, excluded.min_version), expires_at = excluded.expires_at`,
      [tenant.id, userId, minVersion, seconds],
    );
    await this.reload();
  }

  /** The lowest version of the user's access tokens that is valid, as far as this process has heard. */
  minTokenVersion(tenant: Tenant, userId: string): number {
    return this.snapshot?.revocations[`${tenant.id}:${userId}`] ?? 0;
  }

  /** Tells other processes of a failover that this one has seen, unless they know. */
  async recordTimeline({ key, replicaSet }: Shard): Promise<void> {
    const { systemId, timeline = 1 } = replicaSet.view.seen ?? {};
    const recorded = this.snapshot?.timelines.find((it) => it.shard === key && it.systemId === systemId);
    if (timeline <= (recorded?.timeline ?? 1)) return;
    await this.write(
      `insert into directory.timelines as old values ($1, $2)
       on conflict (system_id) do update set timeline = greatest(old.timeline, excluded.timeline)`,
      [`${systemId} ${key}`, timeline],
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.#poller.stop(), this.replicaSet.close()]);
  }

  async #poll(): Promise<void> {
    try {
      const known = this.snapshot;
      // A replica may be behind what we hold, so it is asked only when we hold nothing.
      const read = (connection: Connection): ReturnType<typeof readSnapshot> =>
        readSnapshot(connection, known?.revision);
      const changed = await (known ? this.onPrimary(read, { urgent: true }) : this.read(read));
      this.snapshot = changed ?? known;
      if (this.snapshot) await this.#onPoll(this.snapshot);
      this.error = undefined;
    } catch (error) {
      if (this.error === undefined) this.#logger.debug({ err: error }, 'Cannot follow the directory');
      this.error = error;
    }
  }
}
