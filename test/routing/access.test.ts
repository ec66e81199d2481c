import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { cached, newOwnedId, withRouting, type Context } from '../../shared/index.ts';
import { eventually, eventuallyPasses, shop } from '../kit/index.ts';
import { Invoice, Note, runs, Secret } from './library.ts';
import { addNote, sql, startLibrary, type Library } from './start-library.ts';

let backend: Library;
let operator: Context;

beforeAll(async () => {
  backend = await startLibrary({ gateways: 2 });
  operator = await backend.connect();
});
afterAll(() => backend.stop());

describe('row scopes', () => {
  let notes;
  beforeAll(async () => {
    notes = await Promise.all([
      addNote(operator, '101', 'draft of 101'),
      addNote(operator, '102', 'draft of 102'),
      addNote(operator, '102', 'public', true),
    ]);
  });

  test.each([
    [null, ['public']],
    [{ userId: '101', role: 'USER' }, ['draft of 101', 'public']],
    [{ userId: '103', role: 'STAFF' }, ['draft of 101', 'draft of 102', 'public']],
  ] as const)('every kind of read gives %j only what is opened, cached or not', async (caller, open) => {
    const { db } = await backend.connect({ caller });
    const texts = (rows) => rows.flatMap((row) => row?.text ?? []).sort();
    for (const primary of [true, false, false]) {
      await eventuallyPasses(() =>
        withRouting({ primary }, async () => {
          const page = db.page(Note, { where: {}, order: { by: ['text'] } }, {});
          expect(texts(await page.nodes())).toEqual(open);
          expect(await page.totalCount()).toBe(open.length);
          expect([...(await db.countBy(Note, 'text', {})).keys()].sort()).toEqual(open);
        }),
      );
      expect(texts(await Promise.all(notes.map(async ({ id }) => db.load(Note, id, { primary }))))).toEqual(
        open,
      );
    }
    const found = await Promise.all(['101', '102'].map((id) => db.read(id, (em) => em.findAll(Note))));
    expect(texts(found.flat())).toEqual(open);
  });

  test('a closed row cannot be changed', async () => {
    const { db } = await backend.connect({ caller: { userId: '101', role: 'USER' } });
    await expect(db.save(Note, notes[1], { text: 'mine' })).rejects.toThrow('There is no such Note.');
    expect(await db.write('102', ({ em }) => em.nativeDelete(Note, { published: false }))).toBe(0);
  });

  test('nor by an upsert or through a reference, which work on one’s own rows', async () => {
    const { db } = await backend.connect({ caller: { userId: '101', role: 'USER' } });
    const upsert = (note) => db.write(note.userId, ({ em }) => em.upsert(Note, { ...note }));
    const byReference = ({ userId, id }, change) =>
      db.write(userId, ({ em }) => void change(em.getReference(Note, [userId, id] as never), em));
    const changes = [(note) => (note.text = 'changed'), (note, em) => em.remove(note)];
    await expect(upsert(notes[1])).rejects.toThrow(/upsert could overwrite a Note/);
    for (const change of changes)
      await expect(byReference(notes[1], change)).rejects.toThrow('There is no such Note.');

    const own = await addNote(operator, '101', 'own');
    await upsert(own);
    for (const change of changes) await byReference(own, change);
    expect(await db.load(Note, own.id)).toBeNull();
  });

  test('a scope with no opening matches nothing, even for an admin', async () => {
    const id = newOwnedId('101');
    await operator.db.write('101', ({ em }) => em.create(Secret, { userId: '101', id }));
    const { db } = await backend.connect({ caller: { userId: '101', role: 'ADMIN' } });
    expect(await db.load(Secret, id, { primary: true })).toBeNull();
    expect(await db.page(Secret, { where: {}, order: { by: [] } }, {}).totalCount()).toBe(0);
    expect(await db.read('101', (em) => em.count(Secret), { primary: true })).toBe(0);
    expect(await operator.db.load(Secret, id)).toEqual({ userId: '101', id });
  });
});

test('a save refuses a misspelt property and a new owner', async () => {
  const note = await addNote(operator, '105', 'saved');
  await expect(operator.db.save(Note, note, { txet: '' } as never)).rejects.toThrow('no property "txet"');
  await expect(operator.db.save(Note, note, { userId: '107' })).rejects.toThrow(/to another user/);
  expect(await operator.db.save(Note, note, { ...note })).toEqual(note);
});

test('guards load a row for its owner, hide it from others, and compose', async () => {
  const { ok, refusal, register } = shop(backend);
  const [owner, stranger] = [await register(), await register()];
  const { id } = await addNote(operator, owner.id, 'guarded');
  const [publish, withdraw] = ['publish', 'withdraw'].map(
    (it) => `mutation { ${it}(id: "${id}") { published } }`,
  );
  expect(await eventually(() => ok(publish, { token: owner.token }))).toEqual({ published: true });
  expect(await refusal(publish, { token: stranger.token })).toMatchObject({ code: 'NOT_FOUND' });
  expect(await refusal(withdraw)).toMatchObject({ code: 'UNAUTHENTICATED' });
  expect(await refusal(withdraw, { token: owner.token })).toMatchObject({ code: 'FORBIDDEN' });
  expect(await ok(withdraw, { token: backend.admin })).toEqual({ published: false });
});

test('the cache option of MikroORM gives no database the rows of another', async () => {
  await addNote(operator, '104', 'only at home');
  const count = (database: string) =>
    operator.db.read('104', (em) => em.count(Note, { text: 'only at home' }, { cache: 60_000 }), {
      database,
    });
  expect([await count('main'), await count('archive')]).toEqual([1, 0]);
});

describe('cached', () => {
  /** Waits until a call is answered without a run, and gives its result. */
  const fromCache = <T>(call: () => Promise<T>, count: () => number) =>
    eventuallyPasses(async () => {
      const before = count();
      const result = await call();
      expect(count()).toBe(before);
      return result;
    });

  test('is shared through Redis, and a writer sees their write at once on every gateway', async () => {
    const { ok, register } = shop(backend);
    const { id: userId, token } = await register();
    const notes = await Promise.all([1, 2, 3].map(() => addNote(operator, userId, 'cached')));
    const count = (gateway: number, options = {}) => ok('{ published }', { gateway, ...options });
    let expected = await eventuallyPasses(async () => {
      const counted = await fromCache(
        () => count(0),
        () => runs.published,
      );
      const before = runs.published;
      expect([await count(1), runs.published]).toEqual([counted, before]);
      return counted;
    });
    for (const { id } of notes) {
      await fromCache(
        () => count(1, { token }),
        () => runs.published,
      );
      await ok(`mutation { publish(id: "${id}") { id } }`, { token });
      expect(await count(1, { token })).toBe(++expected);
    }
    await sql(backend.urls[`shard${Number(userId) % 2}`], `delete from library.notes where text = 'cached'`);
    await eventually(async () => (await count(0)) === expected - 3);
  });

  test('keeps arguments apart, runs as nobody, and follows named tags', async () => {
    let calls = 0;
    const echo = cached(({ caller }, key: unknown) => ({ caller, key, call: ++calls }), {
      ttl: 600,
      tags: (key) => [`key:${String(key)}`],
    });
    const [one, text] = [
      await fromCache(
        () => echo(operator, 1),
        () => calls,
      ),
      await fromCache(
        () => echo(operator, '1'),
        () => calls,
      ),
    ];
    const two = await fromCache(
      () => echo(operator, 2),
      () => calls,
    );
    expect([one, text]).toMatchObject([{ caller: null, key: 1 }, { key: '1' }]);
    expect(Object.isFrozen(one)).toBe(true);
    await operator.db.write('7', (tx) => tx.invalidate('key:1'));
    expect((await echo(operator, 1)).call).toBeGreaterThan(two.call);
    // Until the change log has been read past the write, its caller gets nothing from the cache.
    await fromCache(
      () => echo(operator, 1),
      () => calls,
    );
    expect((await echo(operator, 2)).call).toBe(two.call);
    expect((await withRouting({ primary: true }, () => echo(operator, 2))).call).toBe(calls);
    await expect(echo(operator, new Map())).rejects.toThrow(/plain data/);
  });

  test('runs once for concurrent callers, and again after its ttl or a failure', async () => {
    let calls = 0;
    const script = await backend.connect();
    const flaky = cached(() => (++calls === 1 ? Promise.reject(new Error('first')) : calls), { ttl: 0.5 });
    await expect(flaky(script)).rejects.toThrow('first');
    const first = await fromCache(
      () => flaky(script),
      () => calls,
    );
    await eventually(async () => (await flaky(script)) > first);
    const slow = cached((_, key: number) => Promise.resolve([key, ++calls]), { ttl: 600 });
    let key = 0;
    await eventuallyPasses(async () => {
      key++;
      const results = await Promise.all(Array.from({ length: 10 }, () => slow(script, key)));
      expect(new Set(results.map(String)).size).toBe(1);
    });
  });

  test('refuses twins and tags that it could not follow', async () => {
    const make = (value: number, name?: string) => cached(() => value, { ttl: 1, name });
    expect([await make(1)(operator), await make(2, 'two')(operator)]).toEqual([1, 2]);
    await expect(make(3)(operator)).rejects.toThrow(/same source/);
    await expect(cached(() => 0, { ttl: 1, tags: [Invoice] })(operator)).rejects.toThrow(/legacy table/);
    expect(() => cached(() => 0, {} as never)).toThrow(/ttl/);
  });

  test('refuses a result that JSON would change', async () => {
    const counts = cached(({ db }) => db.countBy(Note, 'text', {}), { ttl: 1 });
    await expect(counts(operator)).rejects.toThrow(/must be JSON.* Got a Map\./);
    await expect(cached(() => ({ at: new Date() }), { ttl: 1 })(operator)).rejects.toThrow(
      'a Date under "at"',
    );
  });

  test('goes on, uncached, while a shard has no primary', async () => {
    let calls = 0;
    const counted = cached(() => ++calls, { ttl: 600 });
    await fromCache(
      () => counted(operator),
      () => calls,
    );
    await backend.kill('shard1a');
    await eventually(async () => (await counted(operator)) < (await counted(operator)));
  });
});
