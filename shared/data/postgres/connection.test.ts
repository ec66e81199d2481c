import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { eventually } from '../../../test/kit/eventually.ts';
import { clientConfig } from '../../config/postgres-url.ts';
import { Connection } from './connection.ts';
import { startStorage, type TestStorage } from '../../../test/kit/start-storage.ts';

let storage: TestStorage;
let connection: Connection;

function connect() {
  const { url } = storage.settings.clusters.main.shards[0].nodes[0];
  return new Connection({ ...clientConfig(url), database: 'postgres' }, { connectMs: 60_000 }).connect();
}

beforeAll(async () => {
  storage = await startStorage({ redis: false });
  connection = await connect();
  await connection.rows('create temporary table notes (text text)');
});
afterAll(async () => {
  connection.close();
  await storage.stop();
});

const BEGIN = ['begin', `set local application_name = 'begun'`];
const REFUSE = `do $$ begin raise 'moved' using errcode = 'SW001'; end $$`;
const write = () => connection.rows(`insert into notes values ('kept')`);

async function notesAfterRollback() {
  await connection.rows('rollback');
  return connection.rows('table notes');
}

test.each([
  ['show application_name', undefined],
  ['select current_setting($1) as application_name', ['application_name']],
])('a first statement runs after the opening, and gets its own result: %s', async (text, values) => {
  expect(await connection.after(BEGIN, () => connection.rows(text, values))).toEqual([
    { application_name: 'begun' },
  ]);
  await connection.rows('rollback');
});

test('work that swallows a syntax error in its first statement writes nothing outside a transaction', async () => {
  const work = () => connection.rows('nonsense').catch(write);
  await expect(connection.after(BEGIN, work)).rejects.toMatchObject({ code: '42601' });
  expect(await notesAfterRollback()).toEqual([]);
});

test.each([
  ['sends nothing', async () => {}],
  ['swallows it', () => write().catch(() => {})],
  ['throws its own error', () => write().catch(() => Promise.reject(new Error('own')))],
])('a refusal in the opening is reported if the work %s', async (_, work) => {
  await expect(connection.after([...BEGIN, REFUSE], work as () => Promise<void>)).rejects.toMatchObject({
    code: 'SW001',
  });
  expect(await notesAfterRollback()).toEqual([]);
});

describe('the internals of pg', () => {
  test('a client knows the id of its server process', async () => {
    expect(await connection.isPooled()).toBe(false);
  });

  test("a query's name has the server keep its plan", async () => {
    const statement = { text: 'select $1::int as kept', values: [1], prepared: true };
    await connection.query(statement);
    expect((await connection.query(statement)).rows).toEqual([{ kept: 1 }]);
    expect(await connection.rows('select statement from pg_prepared_statements')).toEqual([
      { statement: statement.text },
    ]);
  });

  test("destroying a client's socket ends its session", async () => {
    const other = await connect();
    const [{ pid }] = await other.rows('select pg_backend_pid() as pid');
    const sessions = () => connection.rows('select from pg_stat_activity where pid = $1', [pid]);
    expect(await sessions()).toHaveLength(1);
    other.destroy(new Error('gone'));
    await eventually(async () => (await sessions()).length === 0);
  });
});
