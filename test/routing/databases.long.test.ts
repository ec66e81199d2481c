import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { reshard } from '../../infra/ops/reshard/reshard.ts';
import { clusterStatus } from '../../infra/ops/status/cluster-status.ts';
import { addTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { newOwnedId, withRouting, type Context } from '../../shared/index.ts';
import { eventually, eventuallyPasses } from '../kit/index.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { ARCHIVED, copyShelf, Invoice, MIRRORED, Note, Payer, Remark, Shelf, Visit } from './library.ts';
import { addNote, sql, startLibrary, type Library } from './start-library.ts';

let backend: Library;
let script: Context;
let db: Context['db'];

beforeAll(async () => {
  backend = await startLibrary();
  ({ db } = script = await backend.connect());
});
afterAll(() => backend.stop());

/** The databases in which a statement finds a row. */
async function holders(from: string) {
  const found = Object.entries(backend.urls).map(async ([name, url]) =>
    name !== 'billing' && (await sql(url, `select from ${from}`)).length > 0 ? name : [],
  );
  return (await Promise.all(found)).flat();
}
const noteHolders = ({ id }) => holders(`library.notes where id = '${id}'`);
const archived = { database: 'archive' };

test('a row goes to its owner’s shard, unless a router names a database', async () => {
  const [even, odd, routed] = await Promise.all(['2', '3', ARCHIVED].map((id) => addNote(script, id, id)));
  expect(await Promise.all([even, odd, routed].map(noteHolders))).toEqual([
    ['shard0'],
    ['shard1'],
    ['archive'],
  ]);
  expect(await db.load(Note, routed.id)).toEqual(routed);
  expect(await db.load(Note, routed.id, { database: 'main' })).toBeNull();
});

test('a read on the primary goes where writes go, whatever a router says of reads', async () => {
  const note = await addNote(script, MIRRORED, 'mirrored');
  expect(await db.load(Note, note.id)).toBeNull();
  expect(await withRouting({ primary: true }, () => db.load(Note, note.id))).toEqual(note);
});

test('an unsharded entity is on the first shard, or in the database that it is mapped to', async () => {
  await db.write(Shelf, ({ em }) => em.create(Shelf, { code: "a'_1", label: 'Atlases', userId: '3' }));
  const visit = await db.write(Visit, async (tx) => {
    const created = tx.em.create(Visit, { page: '/' });
    await tx.em.flush();
    return tx.row(Visit, created);
  });
  expect(await holders(`library.shelves where label = 'Atlases'`)).toEqual(['shard0']);
  expect(await holders('library.visits')).toEqual(['analytics']);
  expect(await db.load(Shelf, "a'_1")).toMatchObject({ label: 'Atlases' });
  expect(await db.page(Shelf, { where: { userId: '3' }, order: { by: ['label'] } }, {}).nodes()).toHaveLength(
    1,
  );
  const ids = [String(visit.id), 'x', '01', '99999999999'];
  expect(await Promise.all(ids.map(async (id) => db.load(Visit, id)))).toEqual([visit, null, null, null]);

  await eventually(() => !(db.load(Visit, String(visit.id)) instanceof Promise));
  await sql(backend.urls.analytics, `update library.visits set page = '/moved'`);
  await eventually(async () => (await db.load(Visit, String(visit.id)))?.page === '/moved');
});

test('a legacy database is read and written, and nothing is added to it', async () => {
  const number = randomUUID();
  await db.write(Invoice, ({ em }) => em.create(Invoice, { number, total: 5 }));
  const invoice = await db.load(Invoice, number.toUpperCase());
  expect(await db.save(Invoice, invoice!, { total: 6 })).toEqual({ number, total: 6 });
  expect(await db.page(Invoice, { where: {}, order: { by: ['total'] } }, {}).nodes()).toEqual([
    { number, total: 6 },
  ]);
  expect(await db.read(Invoice, (em) => em.count(Invoice))).toBe(1);
  await expect(db.write(Invoice, (tx) => tx.enqueue(copyShelf, { code: 'x' }))).rejects.toThrow(
    /no place for jobs/,
  );
  expect(
    await sql(
      backend.urls.billing,
      `select schemaname, tablename, hastriggers from pg_tables where schemaname !~ '^(pg_|information)'`,
    ),
  ).toEqual([{ schemaname: 'public', tablename: 'invoices', hastriggers: false }]);
});

test('a legacy table with names that MikroORM would misread is loaded and paged', async () => {
  await sql(
    backend.urls.billing,
    `create table payers as select 1 id, true "2fa", false "paid?", '7b' "room.no"`,
  );
  const payer = { id: 1, secured: true, paid: false, room: '7b' };
  expect(await db.load(Payer, '1', { primary: true })).toEqual(payer);
  const list = { where: { paid: false }, order: { by: ['room'] } };
  expect(await db.page(Payer, list, {}, { primary: true }).nodes()).toEqual([payer]);
});

test('a router decides where each migration runs', async () => {
  expect(await holders(`pg_indexes where indexname = 'visits_page'`)).toEqual(['analytics']);
});

test('a tenant has its own named databases, and a legacy one only if that is shared', async () => {
  await addTenant(backend.settings, 'acme');
  const acme = await backend.connect({ tenant: 'acme' });
  expect(await acme.db.read(Visit, (em) => em.count(Visit))).toBe(0);
  await expect(acme.db.read(Invoice, (em) => em.count(Invoice))).rejects.toThrow(
    /not available to this tenant/,
  );
  const { databases } = backend.settings;
  const shared = await backend.connect(
    { tenant: 'acme' },
    { databases: { ...databases, billing: { ...databases.billing, sharedByTenants: true } } },
  );
  expect(await shared.db.read(Invoice, (em) => em.count(Invoice))).toBe(1);
});

test('an unknown name lists the known ones, and a sharded entity needs its key', async () => {
  await expect(withRouting({ database: 'arhive' }, () => addNote(script, '2', ''))).rejects.toThrow(
    'There is no database "arhive". Known: main, analytics, archive, billing.',
  );
  for (const target of [Note, { entity: Note }, undefined as never, '0'])
    await expect(db.write(target, () => {})).rejects.toThrow(
      /Note is sharded, so a write needs the id of the user/,
    );
  await expect(db.read(Note, (em) => em.count(Note))).rejects.toThrow(/a read needs the id/);
});

test('scopes nest, unwind on a throw, and yield to a call’s own choice', async () => {
  const [inner, outer] = await withRouting(archived, async () => {
    const failing = withRouting({ database: 'main' }, async () => {
      throw Object.assign(new Error(), { note: await addNote(script, ARCHIVED, 'inner') });
    });
    const { note } = await failing.catch((error) => error);
    expect(await db.load(Note, note.id, { database: 'main' })).toEqual(note);
    return [note, await addNote(script, '2', 'outer')];
  });
  const readOnly = await withRouting({ ...archived, only: 'reads' }, async () => {
    expect(await db.load(Note, outer.id)).toEqual(outer);
    return addNote(script, '2', 'for reads');
  });
  expect(await Promise.all([inner, outer, readOnly].map(noteHolders))).toEqual([
    ['shard0'],
    ['archive'],
    ['shard0'],
  ]);
  expect(await db.load(Note, outer.id)).toBeNull();
});

test('a scope holds for a page that is read after it, and not for a job', async () => {
  await withRouting(archived, () => addNote(script, '4', 'paged'));
  const page = withRouting(archived, () =>
    db.page(Note, { where: { userId: '4' }, order: { by: ['text'] } }, {}),
  );
  expect(await page.nodes()).toMatchObject([{ text: 'paged' }]);
  await withRouting(archived, () => db.write('4', (tx) => tx.enqueue(copyShelf, { code: 'job' })));
  expect(await holders(`library.shelves where code = 'job'`)).toEqual(['shard0']);
});

test('concurrent requests, and loads that share a batch, keep their own scopes', async () => {
  const note = await addNote(script, '6', 'at home', true);
  await withRouting(archived, () =>
    db.write('6', ({ em }) => em.create(Note, { ...note, text: 'archived' })),
  );
  const databases = Array.from({ length: 20 }, (_, i) => (i % 2 ? 'archive' : null));
  const query = 'query ($id: ID!, $database: String) { note(id: $id, database: $database) { text } }';
  await eventuallyPasses(async () => {
    const answers = databases.map((database) =>
      backend.graphql(query, { variables: { id: note.id, database } }),
    );
    expect((await Promise.all(answers)).map(({ data }) => data.note?.text)).toEqual(
      databases.map((it) => (it ? 'archived' : 'at home')),
    );
  });

  const reader = (await backend.connect()).db;
  await eventually(() => !(reader.load(Note, note.id) instanceof Promise));
  await backend.pauseReplay('shard0b');
  try {
    await sql(backend.urls.shard0, `update library.notes set text = 'changed' where id = '${note.id}'`);
    const fresh = withRouting({ primary: true }, () => reader.load(Note, note.id));
    const other = reader.load(Note, newOwnedId('6'));
    expect(await Promise.all([fresh, other])).toMatchObject([{ text: 'changed' }, null]);
  } finally {
    await backend.resumeReplay('shard0b');
  }
});

test('what was read is saved to the primary of the database that it came from', async () => {
  const note = await addNote(script, '8', 'at home');
  await withRouting(archived, () => db.write('8', ({ em }) => em.create(Note, { ...note })));
  const sources = {
    row: () => db.load(Note, note.id),
    page: async () => (await db.page(Note, { where: { userId: '8' }, order: { by: [] } }, {}).nodes())[0],
    entity: () => db.read('8', (em) => em.findOneOrFail(Note, { id: note.id })),
    saved: async () => db.save(Note, (await db.load(Note, note.id))!, { published: true }),
  };
  for (const [text, read] of Object.entries(sources)) {
    await db.save(Note, (await withRouting(archived, read))!, { text });
    expect(await holders(`library.notes where user_id = 8 and text = '${text}'`)).toEqual(['archive']);
  }
});

test('a transaction across databases is refused, and leaves nothing', async () => {
  const both = db.write('2', async ({ em }) => {
    em.create(Note, { userId: '2', id: newOwnedId('2'), text: 'half', published: false });
    await em.flush();
    em.create(Visit, { page: '/half' });
  });
  await expect(both).rejects.toThrow(
    /cannot span databases: Visit is in the database analytics, and this transaction is on main/,
  );
  expect(await holders(`library.notes where text = 'half'`)).toEqual([]);
  // User 2 is on the first shard today, and need not be after a reshard.
  await expect(db.read('2', (em) => em.count(Shelf))).rejects.toThrow(/Shelf is unsharded/);
  await expect(db.write(Shelf, ({ em }) => em.execute('delete from library.notes'))).rejects.toThrow(
    /owner's shard/,
  );
  await expect(db.write('2', () => db.write(Visit, () => {}))).rejects.toThrow(/inside another/);
  expect((await addNote(script, '2', `it's from "library"."visits"`)).text).toContain('visits');
});

test('a relation holds within one owner’s rows, and is refused across databases', async () => {
  const { id } = await addNote(script, '10', 'related');
  const remarkOn = (find) =>
    db.write('10', async (tx) =>
      tx.row(Remark, tx.em.create(Remark, { userId: '10', id: newOwnedId('10'), note: await find(tx.em) })),
    );
  const remark = await remarkOn((em) => em.findOneOrFail(Note, { id }));
  expect(remark.note).toBe(id);
  expect(await db.load(Remark, remark.id)).toEqual(remark);

  const far = await withRouting(archived, async () => {
    await addNote(script, '10', 'far');
    return db.read('10', (em) => em.findOneOrFail(Note, { text: 'far' }));
  });
  await expect(remarkOn(() => far)).rejects.toThrow(/one is in the database main, and the other in archive/);
  const stranger = await addNote(script, '12', 'a stranger’s');
  await expect(remarkOn((em) => em.findOneOrFail(Note, { id: stranger.id }))).rejects.toThrow(
    /different users/,
  );
});

test('a read cannot write, on a replica or on the primary', async () => {
  for (const primary of [false, true]) {
    await expect(db.read('2', (em) => em.nativeDelete(Note, {}), { primary })).rejects.toThrow(
      /db.read\(\) cannot write/,
    );
  }
});

test('status, health and verify cover named databases, and a reshard leaves unsharded rows', async () => {
  expect((await clusterStatus(backend.settings)).databases).toMatchObject([
    { name: 'analytics', primary: { state: 'up' }, migrations: { pending: [] } },
    { name: 'archive', migrations: { pending: [] } },
    { name: 'billing', legacy: true, primary: { state: 'up' } },
  ]);
  const healthy = { status: 'healthy' };
  await eventuallyPasses(async () =>
    expect(await (await fetch(`${backend.servers[0].url}/health`)).json()).toMatchObject({
      dependencies: { analytics: healthy, archive: healthy, billing: healthy },
    }),
  );
  const report = () => {};
  expect((await verifyShop(backend.settings, { repair: false, report })).faults).toEqual([]);
  await expect(reshard(backend.settings, 2, { report, cluster: 'archive' })).rejects.toThrow(/never sharded/);

  const notes = () => db.page(Note, { where: {}, order: { by: ['text'] } }, { first: 250 }).nodes();
  const before = await notes();
  await reshard(backend.settings, 1, { report });
  expect(await notes()).toEqual(before);
  expect(await db.load(Shelf, "a'_1")).toMatchObject({ label: 'Atlases' });
});
