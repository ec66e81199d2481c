import { inspect } from 'node:util';
import type { EntitySchema } from '@mikro-orm/postgresql';
import type { RequestScope } from '../../request/request-scope.ts';
import { customTag } from '../cache/change-log.ts';
import { ResultCache } from '../cache/result-cache.ts';
import { EntityCatalog } from '../routing/entity-catalog.ts';
import { routingScope } from '../routing/routing-scope.ts';

/** Raised when the same function can read something else, so that releases which share Redis share no result. */
const READS_VERSION = 2;

/** An entity stands for any change to its table. Text is what `tx.invalidate()` names. */
export type CacheTag = string | EntitySchema;

/** One call of a `cached` function. */
export interface CachedCall<Compute> {
  /** Made from the function's name and source. */
  readonly id: string;
  readonly compute: Compute;
  readonly args: readonly unknown[];
  readonly tags: readonly CacheTag[];
  /** In seconds. */
  readonly ttl: number;
}

/** Checks the calls of one subgraph's `cached` functions, and gives each its key and its tags in the `ResultCache`. */
export class CachedResults {
  readonly #subgraph: string;
  readonly #catalog: EntityCatalog;
  readonly #results: ResultCache;
  /** By their ids, to notice two that have the same. */
  readonly #functions = new Map<string, unknown>();

  constructor(subgraph: string, catalog: EntityCatalog, results: ResultCache) {
    this.#subgraph = subgraph;
    this.#catalog = catalog;
    this.#results = results;
  }

  /** @param run Makes the call, if no result is kept. It must read from primaries. */
  load(
    scope: RequestScope,
    { id, compute, args, tags, ttl }: CachedCall<unknown>,
    run: () => unknown,
  ): Promise<unknown> {
    if (!this.#functions.has(id)) this.#functions.set(id, compute);
    if (this.#functions.get(id) !== compute) {
      throw new TypeError(
        'Two cached functions have the same source, and would share results. Call cached() once, outside resolvers, or give each a name.',
      );
    }
    if (!Array.isArray(tags))
      throw new TypeError(
        `The tags of a cached function must be a list of entities and texts. Got ${inspect(tags, { depth: -1 })}.`,
      );
    const { readFrom, primary = false } = routingScope();
    const request = {
      id: JSON.stringify([READS_VERSION, this.#subgraph, id, readFrom, args], exactly),
      tags: tags.flatMap((tag: CacheTag) => loggedTags(this.#catalog, tag)),
      ttlSeconds: ttl,
      compute: async () => requireJson(await run()),
    };
    return this.#results.load(scope, request, primary);
  }
}

function loggedTags(catalog: EntityCatalog, tag: CacheTag): string[] {
  if (typeof tag === 'string') return [customTag(tag)];
  const { name, legacy, columnNames } = catalog.get(tag).table;
  if (legacy) throw new TypeError(`Changes to the legacy table ${name} go unnoticed, so it cannot be a tag.`);
  return [name, `${name}+`, ...columnNames.map((column) => `${name}.${column}`)];
}

function isData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null)
    return typeof value !== 'function' && typeof value !== 'symbol';
  const prototype: unknown = Object.getPrototypeOf(value);
  return !prototype || prototype === Object.prototype || Array.isArray(value);
}

/** A Map or a page would come back from JSON as `{}`, and a Date as text, whatever the function's type says. */
function requireJson<R>(result: R): R {
  JSON.stringify(result, function (this: Record<string, unknown>, key, written: unknown) {
    const value = this[key];
    if (isData(value) && typeof value !== 'bigint') return written;
    const got = typeof value === 'object' ? value?.constructor.name : typeof value;
    throw new TypeError(
      `The result of a cached function must be JSON, such as rows, lists and numbers. Got a ${got}${key && ` under "${key}"`}.`,
    );
  });
  return result;
}

/** Refuses what JSON would write the same for different values, which would then share a result. */
function exactly(_key: string, value: unknown): unknown {
  if (!isData(value))
    throw new TypeError(
      `The arguments of a cached function must be plain data. Got ${inspect(value, { depth: 0 })}.`,
    );
  return typeof value === 'object' || typeof value === 'string' ? value : { '\0': inspect(value) };
}
