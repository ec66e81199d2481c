import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { connect } from '../../infra/connect.ts';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema } from '../../shared/config/settings.ts';
import { Connection } from '../../shared/data/postgres/connection.ts';
import { eventually, startStorage } from '../kit/index.ts';
import sky, { TABLES } from './observatory.ts';

/** The cluster that has this many shards. */
export const clusterOf = (shards: number) => (shards === 3 ? 'main' : `of${shards}`);

/** Clusters of these sizes, and a database `plain` with the same tables and nothing of ours. All are on one server. */
export async function startObservatory(sizes: number[]) {
  const storage = await startStorage();
  const server = storage.settings.clusters.main.shards[0].nodes[0].url;
  const urlOf = (database: string) => server.replace(/[^/]*$/, database);
  const shardsOf = (size: number) =>
    Array.from({ length: size }, (_, i) => `s${size}_${i}`).map((name) => ({
      name,
      nodes: [{ name: `${name}a`, url: urlOf(name) }],
    }));
  const sql = (database: string, text: string, values?: unknown[]) =>
    withConnection(urlOf(database), {}, (connection) => connection.rows(text, values));
  try {
    const settings = withShop(
      settingsSchema.parse({
        ...storage.settings,
        clusters: Object.fromEntries(sizes.map((size) => [clusterOf(size), { shards: shardsOf(size) }])),
        subgraphs: {
          users: { enabled: false },
          products: { enabled: false },
          orders: { enabled: false },
          sky: { module: join(import.meta.dirname, 'observatory.ts') },
        },
        log: { level: 'error' },
        database: {
          poolSize: 3,
          connectMs: 20_000,
          statementMs: 30_000,
          probeMs: 20_000,
          poolWaitMs: 30_000,
        },
      }),
    );
    await migrate(settings, () => {});
    await sql('postgres', 'create database plain');
    await sql('plain', `create schema sky; ${TABLES}`);
    const config = join(storage.dataDir, 'script.json');
    writeFileSync(config, JSON.stringify(settings));
    const context = await connect(sky, { config });
    return {
      db: context.db,
      sql,
      urlOf,
      /** Puts rows, under their columns' names, into the plain database and onto their shards in each cluster. */
      async fill(table: string, rows: object[]) {
        const insert = `insert into sky.${table} select * from json_populate_recordset(null::sky.${table}, $1) where user_id % $2 = $3`;
        const json = JSON.stringify(rows);
        await sql('plain', insert, [json, 1, 0]);
        for (const size of sizes)
          for (const [i, { name }] of shardsOf(size).entries()) await sql(name, insert, [json, size, i]);
      },
      async stop() {
        await context.close();
        await storage.stop();
      },
    };
  } catch (error) {
    await storage.stop();
    throw error;
  }
}

/** The result of `work`, and for each statement that it sent to read rows, the shard and the number of keys. */
export async function watched(work, schema = 'sky') {
  const query = vi.spyOn(Connection.prototype, 'query');
  try {
    const result = await work();
    const statements = query.mock.calls.flatMap(([{ text, values }], i) =>
      text.includes(`"${schema}"."`) ? `${query.mock.contexts[i].database.at(-1)}:${values[3].length}` : [],
    );
    return { result, statements: statements.sort().join(' ') };
  } finally {
    query.mockRestore();
  }
}

/** The cache answers once it has followed the change log past the caller's last write. */
export const cachedSoon = (work) => eventually(async () => (await watched(work)).statements === '');
