import * as fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { CacheLevels } from './cache-levels.ts';
import { ChangeFeed } from './change-feed.ts';
import { ShardCache } from './shard-cache.ts';

afterEach(() => vi.restoreAllMocks());

const KEYS = ['a', 'b'];
const query = {
  id: 'q',
  table: { name: 't' },
  expression: () => ({ text: '', values: [] }),
  tags: (key) => [key],
};
const turn = () => new Promise(setImmediate);

/**
 * A model of a shard, in which the test decides when each answer arrives. Transactions commit out of order, and a
 * commit is in the WAL before it is visible. A key's value is the WAL position of its last change. A transaction with
 * no key is another database's, and a restore changes every key without a trace in the log.
 */
function model() {
  type Transaction = { xid: number; key?: string; isRestore?: boolean; lsn?: number; at?: number };
  const all: Transaction[] = [];
  const held: (() => void)[] = [];
  const state = { now: 0, wal: 0, replayed: 0, fetches: 0, log: [] as { xid; tags; through? }[] };
  vi.spyOn(performance, 'now').mockImplementation(() => state.now);

  const visible = () => all.filter(({ at }) => at !== undefined);
  const open = () => all.filter(({ at }) => at === undefined);
  const begin = (what: Partial<Transaction>) => all[all.push({ ...what, xid: all.length + 1 }) - 1];
  const flush = (transaction: Transaction) => void (transaction.lsn ??= ++state.wal);
  function commit(transaction: Transaction) {
    flush(transaction);
    transaction.at = state.now;
    if (transaction.key) state.log.push({ xid: transaction.xid, tags: [transaction.key] });
    return { lsn: state.wal, xid: transaction.xid };
  }
  function prune(count: number) {
    const gone = state.log.splice(0, count).map(({ xid, through }) => through ?? xid);
    if (gone.length === 0) return;
    state.log.push({ xid: commit(begin({})).xid, tags: ['*'], through: Math.max(...gone) });
  }

  const later = <T>(answer: T) => new Promise<T>((resolve) => held.push(() => resolve(answer)));
  const lastLsn = (some: Transaction[]) => Math.max(0, ...some.map(({ lsn }) => lsn!));
  const valueIn = (some: Transaction[], key) => lastLsn(some.filter((it) => it.key === key || it.isRestore));
  const dueAt = (time) => visible().filter(({ at }) => at! <= time);
  function snapshotOf(ended: Transaction[]) {
    const xmax = Math.max(0, ...ended.map(({ xid }) => xid)) + 1;
    const running = all.filter((it) => it.xid < xmax && !ended.includes(it)).map(({ xid }) => xid);
    return { xmax, running, layout: String(ended.filter(({ isRestore }) => isRestore).length) };
  }

  const fetch = (_, keys, lsn) => {
    state.fetches++;
    const required = Math.max(lsn, lastLsn(dueAt(state.now - 850)));
    const onReplica = state.replayed >= required;
    const ended = onReplica ? all.filter((it) => it.lsn! <= state.replayed) : visible();
    const { xmax, running } = snapshotOf(ended);
    return later({
      xmin: running[0] ?? xmax,
      reached: onReplica ? required : Infinity,
      json: keys.map((key) => String(valueIn(ended, key))),
    });
  };
  const readLog = (after) => {
    const fresh = state.log.filter(({ xid }) => !after || xid >= after.xmax || after.running.includes(xid));
    return later({
      snapshot: snapshotOf(visible()),
      changes: fresh.map(({ xid, tags, through }) => ({ xid: through ?? xid, tags, pruned: !!through })),
      unlogged: [],
      loggedColumns: new Set(),
      // The positions are read after the snapshot, and commits may come in between.
    }).then((look) => ({ ...look, written: state.wal, inserted: state.wal }));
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
  return { begin, flush, commit, prune, open, held, state, valueIn, dueAt, newProcess, settle };
}

const ACTIONS = {
  ...{ begin: 2, flush: 1, commit: 2, write: 2, hold: 1, release: 1, prune: 1, restore: 1 },
  ...{ replay: 1, wait: 3, read: 10, answer: 4, settle: 5, restart: 1 },
};

test('no interleaving of commits, long transactions, prunes, restores, lag and late answers serves a value older than promised', async () => {
  const names = Object.entries(ACTIONS).flatMap(([name, weight]) => Array<string>(weight).fill(name));
  const action = fc.noBias(fc.tuple(fc.constantFrom(...names), fc.nat(23)));
  await fc.assert(
    fc.asyncProperty(fc.array(action, { minLength: 50, maxLength: 100 }), async (actions) => {
      const { begin, flush, commit, prune, open, held, state, valueIn, dueAt, newProcess, settle } = model();
      const processes = [newProcess(1000), newProcess(2)];
      const own = { lsn: 0, xid: 0 };
      const acknowledged: ReturnType<typeof begin>[] = [];
      const reads: Promise<{ value: unknown; least: number }>[] = [];
      for (const [name, n] of actions) {
        const key = KEYS[n % 2];
        if ((name === 'begin' || name === 'write') && !open().some((it) => it.key === key)) begin({ key });
        const writers = open().filter((it) => it.key);
        const writer = writers.at(name === 'write' ? -1 : n % writers.length);
        if (name === 'flush' && writer) flush(writer);
        if ((name === 'commit' || name === 'write') && writer) {
          const { lsn, xid } = commit(writer);
          Object.assign(own, { lsn, xid: Math.max(own.xid, xid) });
          acknowledged.push(writer);
        }
        const long = open().find((it) => !it.key);
        if (name === 'hold') begin({});
        if (name === 'release' && long && n % 2) commit(long);
        if (name === 'prune') prune(n);
        if (name === 'restore' && !writer) commit(begin({ isRestore: true }));
        if (name === 'replay') state.replayed = Math.min(state.wal, state.replayed + n);
        if (name === 'wait') state.now += n % 2 ? 30 : n * 50;
        if (name === 'answer') held.splice(n % (held.length || 1), 1)[0]?.();
        if (name === 'settle') await settle(Promise.all(reads));
        if (name === 'restart') processes[n % 2] = newProcess(n % 3 ? 1000 : 2);
        if (name === 'read') {
          const isWriter = n % 3 === 0;
          const need = isWriter ? { ...own } : { lsn: 0, xid: 0 };
          const least = valueIn([...dueAt(state.now - 1000), ...(isWriter ? acknowledged : [])], key);
          const loaded = processes[(n >> 1) % 2].load(query, key, need, n % 4 ? 'any replica' : 'primary');
          reads.push(Promise.resolve(loaded).then((value) => ({ value, least })));
        }
        if (n % 5 > 0) await turn();
      }
      await settle(Promise.all(reads));
      for (const { value, least } of await Promise.all(reads)) expect(value).toBeGreaterThanOrEqual(least);
      vi.restoreAllMocks();
    }),
    { seed: 8, numRuns: 1000 },
  );
});

/** Lets time pass, and reads twice: the first starts a look at the log, and the second is judged by it. */
function reader({ state, settle }: ReturnType<typeof model>) {
  return async (process: ShardCache, key: string, need = { lsn: 0, xid: 0 }) => {
    state.now += 300;
    await settle(Promise.resolve(process.load(query, key, need)));
    return settle(Promise.resolve(process.load(query, key, need)));
  };
}

test('beside a long transaction, a change and a prune cost one load, in this process and in a new one', async () => {
  const shard = model();
  const { begin, commit, prune, state, newProcess } = shard;
  const [read, first] = [reader(shard), newProcess(1000)];
  const long = begin({});
  await read(first, 'a');
  const write = commit(begin({ key: 'b' }));
  await read(first, 'b', write);
  prune(1);
  await read(first, 'b');
  const second = newProcess(1000);
  await read(second, 'b');
  const { fetches } = state;
  expect([await read(first, 'a'), await read(first, 'b', write), await read(second, 'b')]).toEqual([0, 1, 1]);
  commit(long);
  expect([await read(first, 'a'), state.fetches]).toEqual([0, fetches]);
});

test('of two writes by one caller, the earlier one is seen although it became visible last, at the same position', async () => {
  const shard = model();
  const { begin, flush, commit, newProcess, settle } = shard;
  const [read, process] = [reader(shard), newProcess(1000)];
  const [slow, quick] = [begin({ key: 'a' }), begin({ key: 'b' })];
  flush(slow);
  const position = commit(quick);
  for (let look = 0; look < 3; look++) expect(await read(process, 'a', position)).toBe(0);
  expect(commit(slow).lsn).toBe(position.lsn);
  expect(await settle(Promise.resolve(process.load(query, 'a', position)))).toBe(1);
});

test('a write is seen that commits between a look’s snapshot and its position', async () => {
  const shard = model();
  const { begin, commit, state, newProcess, settle } = shard;
  const process = newProcess(1000);
  await reader(shard)(process, 'a');
  state.now += 300;
  expect(process.load(query, 'a', { lsn: 0, xid: 0 })).toBe(0);
  const write = commit(begin({ key: 'a' }));
  commit(begin({ key: 'b' }));
  await settle(Promise.resolve());
  expect(await settle(Promise.resolve(process.load(query, 'a', write)))).toBe(1);
});

test('a slow answer from the primary is not dated by a look that overtook it', async () => {
  const shard = model();
  const { begin, commit, held, state, newProcess, settle } = shard;
  const [read, process] = [reader(shard), newProcess(1000)];
  const write = commit(begin({ key: 'b' }));
  await read(process, 'b');
  const { fetches } = state;
  const slow = Promise.resolve(process.load(query, 'a', write));
  for (; state.fetches === fetches; await turn()) held.shift()?.();
  const answer = held.pop()!;
  commit(begin({ key: 'a' }));
  await read(process, 'b');
  answer();
  expect([await settle(slow), await read(process, 'a')]).toEqual([0, 2]);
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
