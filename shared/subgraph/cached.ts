import { hash } from 'node:crypto';
import { inspect } from 'node:util';
import type { CacheTag } from '../data/store/cached-results.ts';
import type { Context } from './definition/context.ts';
import { RequestContext } from './request-context.ts';

/** When the results of a `cached` function end. With no tags, only `ttl` ends them. */
export interface CachedOptions<Args extends unknown[]> {
  /** The longest life of a result, in seconds. */
  readonly ttl: number;
  /** What makes a result untrue before then. */
  readonly tags?: readonly CacheTag[] | ((...args: Args) => readonly CacheTag[]);
  /** Tells apart functions that have the same source, such as those that one factory makes. */
  readonly name?: string;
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
    const named = typeof tags === 'function' ? tags(...args) : tags;
    return (await context.loadCached({ id, compute, args, tags: named, ttl })) as Awaited<R>;
  };
}
