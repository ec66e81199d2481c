import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually } from '../kit/index.ts';
import { Invoice, Note } from './library.ts';
import { addNote, sql, startLibrary, type Library } from './start-library.ts';

let backend: Library;

beforeAll(async () => {
  backend = await startLibrary();
});
afterAll(() => backend.stop());

const roleOf = async (db, target) =>
  (await db.read(target, (em) => em.execute('select pg_is_in_recovery() as standby')))[0].standby
    ? 'replica'
    : 'primary';

test('a replica of weight 0 takes no read while there is a primary', async () => {
  const { databases } = backend.settings;
  const nodes = databases.billing.nodes.map((node) => ({ ...node, weight: 0 }));
  const { db } = await backend.connect({}, { databases: { ...databases, billing: { legacy: true, nodes } } });
  await eventually(async () => (await roleOf(db, '1')) === 'replica');
  for (let i = 0; i < 5; i++) expect(await roleOf(db, Invoice)).toBe('primary');
});

test('with pinMs, a writer stays on the primary for that long, and no node is asked for a position', async () => {
  const { shard0, shard1, analytics, archive, billing } = backend.urls;
  const directory = backend.settings.directory!.nodes[0].url;
  for (const url of [directory, shard0, shard1])
    await sql(url, `create role blind login password 'blind' in role pg_read_all_data, pg_write_all_data`);
  for (const url of [directory, shard0, shard1, analytics, archive, billing]) {
    await sql(
      url,
      'revoke execute on function pg_current_wal_lsn, pg_last_wal_replay_lsn, pg_control_system from public',
    );
  }
  const asBlind = JSON.parse(
    JSON.stringify(backend.settings).replace(/postgres:\/\/[^@]*@/g, 'postgres://blind:blind@'),
  );
  const pinned = (pinMs: number) =>
    backend.connect({}, { ...asBlind, database: { ...asBlind.database, pinMs } });

  const [long, short] = [await pinned(3_600_000), await pinned(200)];
  await eventually(async () => (await roleOf(long.db, '2')) === 'replica');
  await backend.pauseReplay('shard0b');
  const note = await addNote(long, '2', 'pinned');
  expect(await long.db.load(Note, note.id)).toEqual(note);
  expect([await roleOf(long.db, '2'), await roleOf(long.db, '1')]).toEqual(['primary', 'replica']);

  await addNote(short, '2', 'soon free');
  await eventually(async () => (await roleOf(short.db, '2')) === 'replica');
});
