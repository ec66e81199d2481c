import type { Versioned } from './change-feed.ts';

export interface CacheEntry<V = unknown> extends Versioned {
  readonly value: V;
  /** Milliseconds since 1970. It travels with the entry, so that a copy from Redis does not start a new life. */
  readonly expiresAt: number;
  /** Roughly what it takes in memory. */
  readonly bytes: number;
}

function freeze<V>(value: V): V {
  if (typeof value !== 'object' || value === null) return value;
  for (const item of Object.values(value)) freeze(item);
  return Object.freeze(value);
}

/**
 * Every value is parsed from the JSON that PostgreSQL wrote, so it is the same from the database, Redis and the LRU.
 * It is frozen because requests share it.
 */
export function cacheEntry<V>(
  json: string,
  xmin: number,
  expiresAt: number,
  tagsOf: (value: V) => string[],
): CacheEntry<V> {
  const value = freeze(JSON.parse(json) as V);
  const tags = tagsOf(value);
  return {
    value,
    tags,
    xmin,
    clearedBy: undefined,
    expiresAt,
    bytes: 400 + 2 * json.length + 80 * tags.length,
  };
}

/** Redis may be shared with other programs, so text that is not ours counts as a miss. */
export function parsed<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
