import { randomBytes, randomUUID } from 'node:crypto';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { eventuallyPasses } from '../kit/index.ts';
import { conflict, startWiki, type Wiki } from './start-wiki.ts';
import { Author, Draft, Folder, Mention, Page, Remark, slugsByHand, Star, Token, Topic } from './wiki.ts';

let wiki: Wiki;
let db: Wiki['db'];
let other: Awaited<ReturnType<Wiki['another']>>;

beforeAll(async () => {
  wiki = await startWiki();
  [db, other] = [wiki.db, await wiki.another()];
});
afterAll(() => other[Symbol.asyncDispose]().finally(wiki.stop));
beforeEach(() => wiki.empty());

const times = <T>(length: number, each: (index: number) => T) => Array.from({ length }, (_, i) => each(i));
const remove = (userId, entity, where) => db.write(userId, ({ em }) => em.nativeDelete(entity, where));

describe('db.nextId', () => {
  const counter = async (table: string) =>
    (
      await wiki.sql('directory', 'select last_id::int from directory.id_counters where table_name = $1', [
        `wiki.${table}`,
      ])
    )[0]?.last_id;

  test('gives concurrent callers one block, and another process the next', async () => {
    expect(await Promise.all(times(50, () => db.nextId(Topic)))).toEqual(times(50, (i) => String(i + 1)));
    expect(await counter('topic')).toBe(100);
    const ids = await Promise.all(times(2000, (i) => (i % 2 ? db : other.db).nextId(Topic)));
    expect(new Set(ids).size).toBe(2000);
    expect(Math.min(...ids.map(Number))).toBe(51);
  });

  test('starts above the stored ids, also for more transactions than a pool has connections', async () => {
    await wiki.onShard(1, 'insert into wiki.remark values (1, 9007199254740993)');
    const write = () =>
      db.write('1', async ({ em }) => em.create(Remark, { userId: '1', id: await db.nextId(Remark) }).id);
    const ids = await Promise.all(times(3 * wiki.settings.database.poolSize, write));
    expect(ids.filter((id) => BigInt(id) <= 9007199254740993n)).toEqual([]);
  });

  test('stops at the end of the column’s range', async () => {
    await wiki.create(Folder, { userId: '1', id: 32_765 });
    expect([await db.nextId(Folder), await db.nextId(Folder)]).toEqual(['32766', '32767']);
    await expect(db.nextId(Folder)).rejects.toThrow('Folder.id has no ids left: its largest is 32767');
  });

  test.each([Author, Draft, Token])('refuses an entity with no integer id (%#)', (entity) =>
    expect(db.nextId(entity)).rejects.toThrow(/db.nextId\(\) needs an entity .* with an integer id/),
  );
});

describe('a unique value', () => {
  const row = { userId: '2', id: 2, slug: 'taken' };
  const ways = {
    create: (em) => void em.create(Page, row),
    flush: (em) => em.persist(em.create(Page, row)).flush(),
    change: async (em) => void ((await em.findOne(Page, { id: 3 })).slug = 'taken'),
    insert: (em) => em.insert(Page, row),
    insertMany: (em) => em.insertMany(Page, [{ ...row, id: 4, slug: 'free' }, row]),
    upsert: (em) => em.upsert(Page, { ...row, id: 3 }),
    nativeUpdate: (em) => em.nativeUpdate(Page, {}, { slug: 'taken' }),
    builder: (em) => em.createQueryBuilder(Page).update({ slug: 'taken' }).where({ id: 3 }).execute(),
    sql: (em) => em.execute(`update wiki.page set slug = 'tak' || 'en' where id = 3`),
  };

  test.each(Object.entries(ways))(
    'is refused to %s, on any shard and for the same user',
    async (_, write) => {
      await wiki.page('2', 3, 'mine');
      for (const holder of ['1', '4', '2']) {
        await wiki.page(holder, 1, 'taken');
        await expect(db.write('2', ({ em }) => write(em))).rejects.toMatchObject({
          ...conflict('slug'),
          message: 'Another Page has that slug.',
        });
        await remove(holder, Page, { id: 1 });
      }
      await db.write('2', ({ em }) => write(em));
      expect(await wiki.claims('page.slug')).toContain('taken 2');
    },
  );

  test('is free once it is changed or deleted, and null is never taken', async () => {
    await Promise.all([wiki.page('1', 1, 'a'), wiki.page('1', 2), wiki.page('1', 3), wiki.page('2', 4)]);
    await expect(db.save(Page, { userId: '2', id: 4 }, { slug: 'a' })).rejects.toMatchObject(
      conflict('slug'),
    );
    await db.save(Page, { userId: '1', id: 1 }, { slug: 'b' });
    await db.save(Page, { userId: '2', id: 4 }, { slug: 'a' });
    expect(await wiki.claims('page.slug')).toEqual(['a 2', 'b 1']);
    await db.write('2', async ({ em }) => void em.remove(await em.findOne(Page, { id: 4 })));
    await db.save(Page, { userId: '1', id: 1 }, { slug: null });
    expect(await wiki.claims('page.slug')).toEqual([]);
  });

  test('counts only as the transaction leaves it', async () => {
    await Promise.all([wiki.page('1', 1, 'a'), wiki.page('1', 2, 'b'), wiki.page('2', 3, 'c')]);
    await db.write('1', async ({ em }) => {
      await em.nativeUpdate(Page, { id: 1 }, { slug: 'c' });
      await em.nativeUpdate(Page, { id: 1 }, { slug: 'b' });
      await em.nativeUpdate(Page, { id: 2 }, { slug: 'a' });
      const undone = em.transactional(async (inner) => {
        await inner.insert(Page, { userId: '1', id: 5, slug: 'c' });
        throw new Error('Undone');
      });
      await expect(undone).rejects.toThrow('Undone');
    });
    expect(await wiki.column('page', `(id || slug)`)).toEqual(['1b', '2a', '3c']);
    expect(await wiki.claims('page.slug')).toEqual(['a 1', 'b 1', 'c 2']);
    expect(await wiki.onAll('select from shardweave.notes')).toEqual([]);
  });

  const [long, uuid] = [randomBytes(6000).toString('hex'), randomUUID()];
  test.each([
    ['serial', uuid, uuid.toUpperCase(), randomUUID()],
    ['number', '9007199254740993', '+09007199254740993', '9007199254740992'],
    ['amount', '1.50', '1.5', '15'],
    ['ratio', '0', '-0', '1e-300'],
    ['at', '2030-01-01 12:00+02', '2030-01-01 10:00Z', '2030-01-01 10:00:00.000001Z'],
    ['mood', 'calm', 'calm', 'wild'],
    ['bytes', '\\x6162', 'ab', '\\x00'],
    ['padded', 'ab', 'ab ', ' ab'],
    ['odd', `${long}a`, `${long}a`, `${long}b`],
    ['odd', `'"\\{,}`, `'"\\{,}`, 'NULL'],
  ])(
    'of the column %s is compared as PostgreSQL compares it (%#)',
    async (property, value, same, another) => {
      const insert = (userId: string, it: string) =>
        db.write(userId, ({ em }) => em.insert(Token, { userId, id: randomUUID(), [property]: it }));
      await insert('1', value);
      for (const userId of ['1', '2'])
        await expect(insert(userId, same)).rejects.toMatchObject(conflict(property));
      await insert('2', another);
      await remove('1', Token, {});
      await insert('4', same);
    },
  );

  test('in a domain over citext has no case', async () => {
    await wiki.create(Author, { userId: '1', handle: 'Ada' });
    await expect(wiki.create(Author, { userId: '2', handle: 'aDA' })).rejects.toMatchObject(
      conflict('handle'),
    );
  });

  test('is taken over from a transaction that claimed it and did not commit', async () => {
    await wiki.create(Token, { userId: '3', id: randomUUID(), number: '7' });
    const token = (userId, number) => wiki.create(Token, { userId, id: randomUUID(), serial: uuid, number });
    await expect(token('1', '7')).rejects.toMatchObject(conflict('number'));
    expect(await wiki.claims('token.serial')).toEqual([`${uuid} 1`]);
    await token('2', '8');
    expect(await wiki.claims('token.serial')).toEqual([`${uuid} 2`]);
  });

  test('goes to one of many transactions that want overlapping values at once', async () => {
    const write = (n: number) =>
      db.write(String(1 + (n % 5)), ({ em, userId }) => {
        for (const step of n % 2 ? [0, 1] : [1, 0])
          em.create(Page, { userId, id: 2 * n + step, slug: `s${(n + step) % 12}` });
      });
    const results = await Promise.allSettled(times(60, write));
    for (const it of results) if (it.status === 'rejected') expect(it.reason).toMatchObject(conflict('slug'));
    const slugs = await wiki.column('page', 'slug');
    expect(slugs.length).toBeGreaterThan(0);
    expect(slugs).toEqual([...new Set(slugs)]);
  });

  test('goes to one of a user’s transactions, though each has written it before any commits', async () => {
    const all = Promise.withResolvers<void>();
    let written = 0;
    const write = (id: number) =>
      db.write('1', async ({ em }) => {
        await em.insert(Page, { userId: '1', id, slug: 'same' });
        if (++written === 5) all.resolve();
        await all.promise;
      });
    await Promise.allSettled(times(5, write));
    expect(await wiki.column('page', 'slug')).toEqual(['same']);
  });

  test.each(['name', 'code'])('of an unsharded entity needs no claim (%s)', async (property) => {
    const results = await Promise.allSettled(
      times(8, (id) => wiki.create(Topic, { id, [property]: 'same' })),
    );
    const refused = results.flatMap((it) => (it.status === 'rejected' ? it.reason : []));
    expect(refused).toMatchObject(times(7, () => conflict(property)));
    expect(await wiki.claims(`topic.${property}`)).toEqual([]);
  });

  test('can be claimed by hand as well', async () => {
    const onTaken = new Error('Taken by hand');
    const write = (userId: string) =>
      db.write(userId, ({ em }) => void em.create(Page, { userId, id: Number(userId), slug: 'both' }), {
        claim: { of: slugsByHand, value: 'both', onTaken },
      });
    await write('1');
    await expect(write('2')).rejects.toBe(onTaken);
    await expect(wiki.page('2', 2, 'both')).rejects.toMatchObject(conflict('slug'));
    expect(await db.claimant(slugsByHand, 'both')).toBe('1');
  });
});

describe('a reference', () => {
  const remark = (userId: string, id: number, more) =>
    wiki.create(Remark, { userId, id: String(id), ...more });

  test.each(
    Object.entries({
      remove: async (em) => void em.remove(await em.findOne(Page, { id: 1 })),
      nativeDelete: (em) => em.nativeDelete(Page, { id: 1 }),
      sql: (em) => em.execute('delete from wiki.page where id = 1'),
      'a foreign key': (em) => em.nativeDelete(Folder, {}),
    }),
  )('cascades from %s down a chain, past the caller’s row scope', async (_, deletePage) => {
    await wiki.create(Folder, { userId: '1', id: 1 });
    await Promise.all([wiki.page('1', 1, 'a', { folderId: 1 }), wiki.page('1', 2)]);
    await Promise.all([
      remark('2', 10, { pageId: '1' }),
      remark('3', 11, { parentId: '10' }),
      remark('4', 12, { parentId: '11' }),
    ]);
    await Promise.all([
      remark('2', 13, { pageId: '2' }),
      ...[1, 2].map((pageId) => wiki.create(Star, { userId: '4', pageId })),
    ]);
    const caller = { userId: '1', role: 'USER', version: 0 };
    const own = other.subgraph('wiki').contextOf({ ...other.scope, caller }, 'client').db;
    expect(await own.read('2', (em) => em.count(Remark))).toBe(0);
    await own.write('1', ({ em }) => deletePage(em));
    await eventuallyPasses(async () => {
      expect(await wiki.column('remark')).toEqual(['13']);
      expect(await wiki.column('star', 'page_id')).toEqual(['2']);
      expect(await wiki.claims('page.slug')).toEqual([]);
    });
  });

  test('goes round a cycle once, and frees the values of what it deletes', async () => {
    await Promise.all([
      wiki.page('1', 1, 'a', { originId: '11' }),
      wiki.page('2', 2, 'b', { originId: '10' }),
    ]);
    await Promise.all([remark('3', 10, { pageId: '1', parentId: '10' }), remark('4', 11, { pageId: '2' })]);
    await remove('1', Page, { id: 1 });
    await eventuallyPasses(async () =>
      expect([
        await wiki.column('page'),
        await wiki.column('remark'),
        await wiki.claims('page.slug'),
      ]).toEqual([[], [], []]),
    );
  });

  test('may name an unsharded row, a user’s row or a unique value, and may set null or do nothing', async () => {
    await Promise.all([wiki.create(Topic, { id: 5 }), wiki.page('1', 1, 'a', { topicId: 5 })]);
    await Promise.all(['1', '2'].map((userId) => wiki.create(Author, { userId, handle: `h${userId}` })));
    await Promise.all(
      ['1', '2'].map((userId) => wiki.create(Mention, { userId, code: userId, handle: 'h1', slug: 'a' })),
    );
    await remove(Topic, Topic, {});
    await eventuallyPasses(async () => expect(await wiki.column('page', 'topic_id')).toEqual([null]));
    await remove('1', Page, {});
    await remove('1', Author, { userId: '1' });
    await eventuallyPasses(async () =>
      expect(await wiki.onAll('select code, handle, slug from wiki.mention')).toEqual([
        { code: '2', handle: null, slug: 'a' },
      ]),
    );
  });

  test('spares the rows of one that is there again, and of a delete that was rolled back', async () => {
    await Promise.all([wiki.page('1', 1), remark('2', 10, { pageId: '1' })]);
    await db.write('1', async ({ em }) => {
      await em.nativeDelete(Page, { id: 1 });
      await em.insert(Page, { userId: '3', id: 1 });
    });
    const failing = db.write('3', ({ em }) =>
      em.nativeDelete(Page, {}).then(() => Promise.reject(new Error('No'))),
    );
    await expect(failing).rejects.toThrow('No');
    await eventuallyPasses(async () =>
      expect(await wiki.onAll('select from graphile_worker.jobs')).toEqual([]),
    );
    expect(await wiki.column('remark')).toEqual(['10']);
  });

  test('refuses a change of what it names, and a truncation', async () => {
    await wiki.create(Author, { userId: '1', handle: 'ada' });
    await expect(db.save(Author, { userId: '1' }, { handle: 'eve' })).rejects.toMatchObject({
      ...conflict('handle'),
      message: 'Author.handle cannot change, since Mention.handle refers to it.',
    });
    await expect(db.write('1', ({ em }) => em.execute('truncate wiki.remark'))).rejects.toThrow(
      'Other rows refer to those of wiki.remark',
    );
  });
});
