import { expect, test } from 'vitest';
import { unavailable } from '../../../shared/platform/api-error.ts';
import type { ImportEntry } from './import-subject.ts';
import { PacedLoader } from './paced-loader.ts';

const entriesOf = (length: number): ImportEntry<number>[] =>
  Array.from({ length }, (_, value) => ({ value }));

test('a batch that overruns is cut smaller, and what it had settled is not repeated', async () => {
  const loaded: number[] = [];
  const load = async (batch: readonly ImportEntry<number>[]) => {
    for (const entry of batch.slice(0, 60)) [entry.outcome] = ['created' as const, loaded.push(entry.value)];
    if (loaded.length === 60) throw unavailable('Shard shard0');
  };
  const outages: string[] = [];
  await new PacedLoader(load, 2500, ({ message }) => outages.push(message)).load(entriesOf(200));
  expect(loaded).toEqual(entriesOf(200).map(({ value }) => value));
  expect(outages).toHaveLength(1);
});

test('a row that never gets an outcome is rejected, not offered for ever', async () => {
  const entries = entriesOf(1);
  await new PacedLoader(
    async () => {},
    2500,
    () => {},
  ).load(entries);
  expect(entries[0]!.outcome).toMatchObject({ problem: expect.stringContaining('another writer') });
});
