import type { MaybePromise } from '../../platform/maybe-promise.ts';
import { Activity, type Details } from '../../platform/telemetry/activity.ts';
import { roleFor, type NodeChoice } from '../topology/observer.ts';

/** What became of a batch. It is noted for every batch, since an observed read may join one that is under way. */
export interface BatchReport {
  readonly keys: ReadonlyMap<string, unknown>;
  /** The keys that the LRU lacked, and of those, the ones that Redis lacked too. */
  askedOfRedis?: readonly string[];
  askedOfDatabase?: readonly string[];
  choice?: NodeChoice;
  /** Holds the batch's own work, if an observed read was in it when it left. */
  activity?: Activity;
}

const BATCHES = new WeakMap<Activity, BatchReport | undefined>();

/** Follows the load of one key for a request that is traced or explained. */
export class ReadWatch {
  readonly #parent: Activity;
  readonly #table: string;
  readonly #details: Details;
  readonly #key: string;
  readonly #startedAt = performance.now();
  #batch: BatchReport | undefined;
  #joined = false;

  constructor(
    parent: Activity,
    query: { table: { name: string }; kind: string },
    shard: string,
    key: string,
  ) {
    this.#parent = parent;
    this.#table = query.table.name;
    this.#details = { query: query.kind, shard };
    this.#key = key;
  }

  /** The load is part of a batch that has yet to leave. */
  enters(batch: BatchReport): void {
    batch.activity ??= new Activity('read', this.#table, {}, { explain: false, begun: 0 });
    [this.#batch, this.#joined] = [batch, false];
  }

  /** The load waits for a batch that has left. If that answer turns out too old for it, it `enters` another. */
  joins(batch: BatchReport): void {
    [this.#batch, this.#joined] = [batch, true];
  }

  until<V>(loaded: MaybePromise<V>): MaybePromise<V> {
    if (loaded instanceof Promise)
      loaded.then(
        () => this.#record(),
        (error) => this.#record(error),
      );
    else this.#record();
    return loaded;
  }

  /** Loads that went the same way become one activity, or a page of 100 rows would be 100 bars. */
  #record(error?: unknown): void {
    const batch = this.#batch;
    const details: Details = { ...this.#details, ...this.#source(), joined: this.#joined || undefined };
    const twin = this.#parent.children.findLast(
      (it) =>
        it.kind === 'read' &&
        it.name === this.#table &&
        BATCHES.get(it) === batch &&
        Object.keys(details).every((key) => it.details[key] === details[key]),
    );
    if (twin) return void (twin.details.keys = Number(twin.details.keys) + 1);
    const counts = { keys: 1, batchKeys: batch?.keys.size };
    const read = this.#parent.begin('read', this.#table, { ...details, ...counts }, this.#startedAt);
    if (!read) return;
    BATCHES.set(read, batch);
    read.children.push(...(batch?.activity?.children ?? []));
    read.end(error);
  }

  #source(): Details {
    const { askedOfRedis, askedOfDatabase, choice } = this.#batch ?? {};
    if (!askedOfDatabase?.includes(this.#key))
      return { source: askedOfRedis?.includes(this.#key) ? 'redis' : 'lru' };
    const where = choice && { node: choice.node.name, role: roleFor(choice.reason), reason: choice.reason };
    return { source: 'database', ...where };
  }
}
