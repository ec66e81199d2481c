import { isDeepStrictEqual } from 'node:util';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { linksOf, type ReplicationLink } from './links.ts';
import { openDatabases, type Move } from './move.ts';
import type { StoredReshard } from './reshard-record.ts';

const CHECK_EVERY_MS = 1000;
/** PostgreSQL restarts a worker that failed, for ever. */
const MOST_ERRORS = 5;
const DISCONNECTED_MS = 30_000;

/** Why a link that was started can never catch up, if so. */
async function lossOf({ name, source, target }: ReplicationLink): Promise<string | undefined> {
  const [subscription] = await target.rows<{ oid: number; subenabled: boolean }>(
    'select oid, subenabled from pg_subscription where subname = $1',
    [name],
  );
  if (!subscription) return undefined;
  if (!subscription.subenabled) return `The subscription ${name} on ${target.shard.name} was disabled.`;
  const [slot] = await source.rows('select wal_status from pg_replication_slots where slot_name = $1', [
    name,
  ]);
  if (!slot) return `The slot ${name} on ${source.shard.name} is gone.`;
  // A table's first copy has a slot of its own, which stands still meanwhile and so is given up first.
  const lostCopies = await source.rows(
    `select from pg_replication_slots where wal_status = 'lost' and slot_name ~ $1`,
    [`^pg_${subscription.oid}_sync_\\d+_${target.shard.lineage.systemId}$`],
  );
  if (slot.wal_status !== 'lost' && lostCopies.length === 0) return undefined;
  return `${target.shard.name} fell behind ${source.shard.name} by more than max_slot_wal_keep_size.`;
}

/** Turns a link that fails quietly, in a server's log, into an error of whoever waits for it. */
export class LinkWatch {
  readonly #links: readonly ReplicationLink[];
  readonly #seen = new Map<ReplicationLink, { errors: number; connectedAt: number }>();
  #checkedAt = performance.now();

  constructor(links: readonly ReplicationLink[]) {
    this.#links = links;
  }

  /** May be called at any pace. */
  async check(): Promise<void> {
    if (performance.now() - this.#checkedAt < CHECK_EVERY_MS) return;
    for (const link of this.#links) await this.#check(link);
    this.#checkedAt = performance.now();
  }

  async #check(link: ReplicationLink): Promise<void> {
    const { name, source, target } = link;
    const loss = await lossOf(link);
    if (loss) throw new OperatorError(`${loss} The copy has to begin again.`);
    const [slot] = await source.rows('select active from pg_replication_slots where slot_name = $1', [name]);
    const [stats] = await target.rows<{ errors: number }>(
      'select (apply_error_count + sync_error_count)::int as errors from pg_stat_subscription_stats where subname = $1',
      [name],
    );
    if (!stats) throw new OperatorError(`The subscription ${name} on ${target.shard.name} is gone.`);
    const now = performance.now();
    const first = this.#seen.get(link) ?? { errors: stats.errors, connectedAt: now };
    this.#seen.set(link, slot?.active ? { ...first, connectedAt: now } : first);
    const failing = stats.errors - first.errors >= MOST_ERRORS;
    if (!failing && (slot?.active || now - first.connectedAt < DISCONNECTED_MS)) return;
    throw new OperatorError(
      `${target.label} ${failing ? 'keeps failing to store the rows of' : 'does not connect to'} ${source.shard.name}. ` +
        `The log of its primary says why, under the subscription ${name}.`,
    );
  }
}

/** Why an earlier run's copy cannot be continued, if so. */
export async function whyCopyIsLost(move: Move, { lineages }: StoredReshard): Promise<string | undefined> {
  // A promoted source has no slots. A promoted target may lack rows that its source counts as delivered.
  const replaced = move.shards.find(({ name, lineage }) => !isDeepStrictEqual(lineage, lineages[name]));
  if (replaced) return `Shard ${replaced.name} has had a failover.`;
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant]);
    for (const link of linksOf(move, databases)) {
      const loss = await lossOf(link);
      if (loss) return loss;
    }
  }
  return undefined;
}
