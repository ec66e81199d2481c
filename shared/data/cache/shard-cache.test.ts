import * as fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { CacheLevels } from './cache-levels.ts';
import { ChangeFeed } from './change-feed.ts';
import { ShardCache } from './shard-cache.ts';

afterEach(() => vi.restoreAllMocks());

const KEYS = ['a', 'b'];
const query = { id: 'q', expression: () => ({ text: '', values: [] }), tags: (key) => [key] };
const turn = () => new Promise(setImmediate);

/**
 * A model of a shard, in which the test decides when each answer arrives. Transactions commit out of order; a key's
 * value is the number of its last commit, which also serves as the WAL position.
 */
function model() {
  const commits: { xid: number; key: string; at: number }[] = [];
  const open: { xid: number; key: string }[] = [];
  const held: (() => void)[] = [];
  const state = { now: 0, nextXid: 1, replayed: 0, fetches: 0 };
  vi.spyOn(performance, 'now').mockImplementation(() => state.now);

  const later = <T>(answer: T) => new Promise<T>((resolve) => held.push(() => resolve(answer)));
  const valueAt = (key, lsn) => commits.slice(0, lsn).findLastIndex((commit) => commit.key === key) + 1;
  const runningAt = (lsn) => [...open, ...commits.slice(lsn)].map(({ xid }) => xid);
  const dueAt = (time) => commits.filter(({ at }) => at <= time).length;

  const fetch = (_, keys, lsn) => {
    state.fetches++;
    const at = state.replayed >= Math.max(lsn, dueAt(state.now - 850)) ? state.replayed : commits.length;
    return later({
      xmin: Math.min(state.nextXid, ...runningAt(at)),
      json: keys.map((key) => String(valueAt(key, at))),
    });
  };
  const readLog = (after) => {
    const running = runningAt(commits.length);
    const fresh = commits.filter(({ xid }) => !after || xid >= after.xmax || after.running.includes(xid));
    const snapshot = { xmin: Math.min(state.nextXid, ...running), xmax: state.nextXid, running };
    return later({ snapshot, changes: fresh.map(({ xid, key }) => ({ xid, tags: [key] })) });
  };

  const shared = new Map();
  const newProcess = (capacity) => {
    const levels = Object.assign(
      new CacheLevels({ enabled: true, lruBytes: 1e6, ttlSeconds: 300, missTtlSeconds: 5 }, undefined),
      {
        shared: (keys) => later(keys.map((key) => shared.get(key))),
        share: (entries) =>
          void later(entries).then((landed) => landed.forEach(([key, entry]) => shared.set(key, entry))),
      },
    );
    const counts = { lru: 0, redis: 0, database: 0, joined: 0 };
    return new ShardCache(
      fetch,
      { levels, feed: new ChangeFeed(readLog, capacity), prefix: '' },
      counts,
      (load) => load,
    );
  };

  async function settle(work: Promise<unknown>) {
    let done = false;
    void work.finally(() => (done = true));
    while (!done || held.length > 0) {
      held.shift()?.();
      await turn();
    }
    return work;
  }
  return { commits, open, held, state, shared, valueAt, dueAt, newProcess, settle };
}

test('no interleaving of commits, lag, fills and late answers serves a value older than promised', async () => {
  const action = fc.tuple(
    fc.constantFrom(
      'begin',
      'commit',
      'write',
      'replay',
      'wait',
      'read',
      'read',
      'read',
      'answer',
      'answer',
      'answer',
      'settle',
      'restart',
    ),
    fc.nat(23),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(action, { minLength: 30, maxLength: 70 }), async (actions) => {
      const { commits, open, held, state, valueAt, dueAt, newProcess, settle } = model();
      const processes = [newProcess(1000), newProcess(2)];
      const own = { lsn: 0, xid: 0 };
      const reads: Promise<{ value: unknown; least: number }>[] = [];
      for (const [name, n] of actions) {
        const key = KEYS[n % 2];
        if ((name === 'begin' || name === 'write') && !open.some((it) => it.key === key))
          open.push({ xid: state.nextXid++, key });
        if ((name === 'commit' || name === 'write') && open.length > 0) {
          const [done] = open.splice(name === 'write' ? -1 : n % open.length, 1);
          Object.assign(own, {
            lsn: commits.push({ ...done, at: state.now }),
            xid: Math.max(own.xid, done.xid),
          });
        }
        if (name === 'replay') state.replayed = Math.min(commits.length, state.replayed + n);
        if (name === 'wait') state.now += n * 50;
        if (name === 'answer') held.splice(n % (held.length || 1), 1)[0]?.();
        if (name === 'settle') await settle(Promise.all(reads));
        if (name === 'restart') processes[n % 2] = newProcess(n % 3 ? 1000 : 2);
        if (name === 'read') {
          const need = n % 3 === 0 ? { ...own } : { lsn: 0, xid: 0 };
          const least = valueAt(key, Math.max(need.lsn, dueAt(state.now - 1000)));
          reads.push(
            Promise.resolve(
              processes[(n >> 1) % 2].load(query, key, need, n % 4 ? 'any replica' : 'primary'),
            ).then((value) => ({
              value,
              least,
            })),
          );
        }
        if (n % 5 > 0) await turn();
      }
      await settle(Promise.all(reads));
      for (const { value, least } of await Promise.all(reads)) expect(value).toBeGreaterThanOrEqual(least);
      vi.restoreAllMocks();
    }),
    { seed: 8, numRuns: 600 },
  );
});

test('many concurrent misses make one load, which then serves this process and the next', async () => {
  const { state, newProcess, settle } = model();
  const [first, second] = [newProcess(1000), newProcess(1000)];
  const nothing = { lsn: 0, xid: 0 };
  const reads: unknown[] = [];
  for (let i = 0; i < 20; i++) {
    reads.push(first.load(query, 'a', nothing));
    await turn();
  }
  await settle(Promise.all(reads));
  expect(first.load(query, 'a', nothing)).toBe(0);
  expect(await settle(Promise.resolve(second.load(query, 'a', nothing)))).toBe(0);
  expect(state.fetches).toBe(1);
});
