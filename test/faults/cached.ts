import { expect, vi } from 'vitest';
import { Connection } from '../../shared/data/postgres/connection.ts';
import { eventuallyPasses } from '../kit/index.ts';

/** Reads once, and fails if that sent a statement on a table of the schema. */
export async function fromCache<T>(schema: string, read: () => Promise<T>): Promise<T> {
  using spy = vi.spyOn(Connection.prototype, 'query');
  const value = await read();
  expect(spy.mock.calls.filter(([{ text }]) => text.includes(`"${schema}"."`))).toEqual([]);
  return value;
}

/** Reads until the answer comes from the cache, and is this one. */
export async function cachedAs<T>(schema: string, read: () => Promise<T>, expected: T) {
  await eventuallyPasses(async () => expect(await fromCache(schema, read)).toEqual(expected));
}
