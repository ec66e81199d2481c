import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Lineage } from '../../../shared/data/topology/replica-set-view.ts';
import {
  readReshardProgress,
  type ReshardPhase,
  type ReshardProgress,
} from '../../../shared/data/topology/reshard-state.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { LocatedShard } from '../cluster/shard-database.ts';

const PROGRESS_EVERY_MS = 500;
/** Processes repeat an objection at each poll of the directory. */
const OBJECTION_SECONDS = 2;

export interface StoredReshard {
  readonly cluster: string;
  readonly from: string[];
  readonly to: string[];
  readonly phase: ReshardPhase;
  readonly lineages: Readonly<Record<string, Lineage>>;
}

export async function readReshard(directory: Connection): Promise<StoredReshard | undefined> {
  const text =
    'select cluster, from_shards as "from", to_shards as "to", phase, lineages from directory.reshards';
  return (await directory.rows<StoredReshard>(text))[0];
}

/** The directory's record of one cluster's reshard: all that a later coordinator needs, and all that others see. */
export class ReshardRecord {
  readonly #directory: Connection;
  readonly #cluster: string;
  readonly #onProgress: (progress: ReshardProgress) => void;
  #first: { at: number; rows: number } | undefined;
  #writtenAt = -Infinity;

  /** @param directory The connection that holds the maintenance lock. */
  constructor(directory: Connection, cluster: string, onProgress: (progress: ReshardProgress) => void) {
    this.#directory = directory;
    this.#cluster = cluster;
    this.#onProgress = onProgress;
  }

  async begin(from: readonly string[], to: readonly string[]): Promise<void> {
    await this.#run(
      'insert into directory.reshards (cluster, from_shards, to_shards) values ($1, $2, $3)',
      from,
      to,
    );
  }

  async end(): Promise<void> {
    // The name of a shard that has left may pass to another clone of its server, which has had no failover.
    await this.#run(
      `with ended as (delete from directory.reshards where cluster = $1 returning *)
       update directory.timelines set system_id = system_id || ' until ' || ended.id
       from ended join directory.topologies using (cluster), unnest(from_shards) shard
       where shard <> all (shards) and substring(system_id from ' (.*)') = cluster || '.' || shard`,
    );
  }

  async enter(phase: ReshardPhase): Promise<void> {
    await this.#update('phase = $2, rows_total = 0, rows_done = 0, rows_per_second = 0', phase);
    [this.#first, this.#writtenAt] = [undefined, -Infinity];
    await this.#show();
  }

  async keepLineages(shards: readonly LocatedShard[]): Promise<void> {
    await this.#update(
      'lineages = $2',
      Object.fromEntries(shards.map(({ name, lineage }) => [name, lineage])),
    );
  }

  /** May be called at any pace. Rows that an earlier run had done do not count towards the rate. */
  async count(done: number, total: number): Promise<void> {
    const now = performance.now();
    this.#first ??= { at: now, rows: done };
    if (now - this.#writtenAt < PROGRESS_EVERY_MS) return;
    this.#writtenAt = now;
    const rate = Math.max(0, done - this.#first.rows) / Math.max(0.001, (now - this.#first.at) / 1000);
    await this.#update(
      'rows_done = $2, rows_total = $3, rows_per_second = $4',
      done,
      Math.max(done, total),
      rate,
    );
    await this.#show();
  }

  async objection(): Promise<string | undefined> {
    const [row] = await this.#run(
      `select objection from directory.reshards where cluster = $1 and objected_at > now() - $2 * interval '1 s'`,
      OBJECTION_SECONDS,
    );
    return row?.objection as string | undefined;
  }

  /** Must precede the first seal, so that no seal exists which nobody is entitled to lift. */
  async announceSeal(leaseMs: number): Promise<void> {
    await this.#update(`sealed_until = clock_timestamp() + $2 * interval '1 ms'`, leaseMs);
  }

  /**
   * Commits the cutover or calls it off, unless it is decided already, and gives the topology that holds. A failover
   * that any process has recorded since the copy began calls it off.
   */
  async decide(moves: boolean): Promise<{ epoch: number; modulus: number }> {
    const [, topology] = await this.#directory.script([
      `select directory.decide_cutover(cluster, ${moves} and not exists (
         select from jsonb_each(lineages) shard
         join directory.timelines on system_id = format('%s %s.%s', value ->> 'systemId', cluster, key)
           and timeline > (value ->> 'timeline')::int
       )) from directory.reshards`,
      'select epoch, cardinality(t.shards) as modulus from directory.topologies t join directory.reshards using (cluster)',
    ]);
    if (!topology)
      throw new OperatorError(`The directory has lost its record of the reshard of ${this.#cluster}.`);
    return topology as { epoch: number; modulus: number };
  }

  async #show(): Promise<void> {
    const progress = await readReshardProgress(this.#directory);
    if (progress) this.#onProgress(progress);
  }

  #update(assignments: string, ...values: unknown[]): Promise<unknown> {
    return this.#run(`update directory.reshards set ${assignments} where cluster = $1`, ...values);
  }

  #run(text: string, ...values: unknown[]): Promise<Record<string, unknown>[]> {
    return this.#directory.rows(text, [this.#cluster, ...values]);
  }
}
