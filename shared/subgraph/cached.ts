import { hash } from 'node:crypto';
import { inspect } from 'node:util';
import type { EntitySchema } from '@mikro-orm/postgresql';
import { customTag } from '../data/cache/change-log.ts';
import { routingScope } from '../data/routing/routing-scope.ts';
import type { Context } from './definition/context.ts';
import { RequestContext, type ContextParts } from './request-context.ts';

/** An entity stands for any change to its table. Text is what `tx.invalidate()` names. */
export type CacheTag = string | EntitySchema;

/** When the results of a `cached` function end. With no tags, only `ttl` ends them. */
export interface CachedOptions<Args extends unknown[]> {
  /** The longest life of a result, in seconds. */
  readonly ttl: number;
  /** What makes a result untrue before then. */
  readonly tags?: readonly CacheTag[] | ((...args: Args) => readonly CacheTag[]);
  /** Tells apart functions that have the same source, such as those that one factory makes. */
  readonly name?: string;
}

function loggedTags({ catalog }: ContextParts, tag: CacheTag): string[] {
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

/**
 * Keeps a function's results in the LRU and in Redis, for each tenant and list of arguments. A change to a tag is seen
 * at once by the caller who made it, and by everyone within a second.
 *
 * All callers share a result, so the function runs as an anonymous one, and should only read. What it returns must
 * be JSON, and is frozen.
 *
 * @example
 * const starCounts = cached(
 *   async ({ db }, productId: string) => [...(await db.countBy(Review, 'stars', { productId }))],
 *   { ttl: 60, tags: [Review] },
 * );
 * const counts = await starCounts(context, product.id);
 */
export function cached<Args extends unknown[], R>(
  compute: (context: Context, ...args: Args) => R,
  options: CachedOptions<Args>,
): (context: Context, ...args: Args) => Promise<Awaited<R>> {
  if (typeof compute !== 'function')
    throw new TypeError('cached() takes a function, and then { ttl, tags }.');
  const { ttl, tags = [], name = '' } = { ...options };
  if (!Number.isFinite(ttl) || ttl <= 0)
    throw new TypeError(`cached() needs a ttl of more than 0 seconds. Got ${inspect(ttl)}.`);
  // With the source in it, a release that changes the function does not read the results of the one before.
  const id = hash('sha256', `${name} ${compute.toString()}`, 'base64url');

  return async (context, ...args): Promise<Awaited<R>> => {
    if (!(context instanceof RequestContext))
      throw new TypeError('A cached function takes the context as its first argument.');
    const { parts, scope } = RequestContext.insides(context);
    if (!parts.cachedFunctions.has(id)) parts.cachedFunctions.set(id, compute);
    if (parts.cachedFunctions.get(id) !== compute) {
      throw new TypeError(
        'Two cached functions have the same source, and would share results. Call cached() once, outside resolvers, or give each a name.',
      );
    }
    const { readFrom, primary = false } = routingScope();
    const named = typeof tags === 'function' ? tags(...args) : tags;
    if (!Array.isArray(named))
      throw new TypeError(
        `The tags of a cached function must be a list of entities and texts. Got ${inspect(named, { depth: -1 })}.`,
      );
    const request = {
      id: JSON.stringify([parts.jobs.subgraph, id, readFrom, args], exactly),
      tags: named.flatMap((tag: CacheTag) => loggedTags(parts, tag)),
      ttlSeconds: ttl,
      compute: async () => requireJson(await compute(RequestContext.forEveryone(context), ...args)),
    };
    return (await parts.results.load(scope, request, primary)) as Awaited<R>;
  };
}
