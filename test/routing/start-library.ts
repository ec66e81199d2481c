import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type ConnectOptions, type ScriptContext } from '../../infra/connect.ts';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { createDatabase } from '../../infra/ops/migrate/migrate-shard.ts';
import { newOwnedId, type Context } from '../../shared/index.ts';
import { startBackend } from '../kit/index.ts';
import library, { Note } from './library.ts';

export type Library = Awaited<ReturnType<typeof startLibrary>>;

export const sql = (url: string, text: string) =>
  withConnection(url, {}, (connection) => connection.rows(text));

export function addNote({ db }: Context, userId: string, text: string, published = false) {
  return db.write(userId, (tx) =>
    tx.row(Note, tx.em.create(Note, { userId, id: newOwnedId(userId), text, published })),
  );
}

/** A backend with the library subgraph, whose three named databases are on the servers of the second shard. */
export async function startLibrary({ gateways = 1 } = {}) {
  const backend = await startBackend({
    shards: 2,
    replicas: 1,
    gateways,
    async settings({ clusters }) {
      const nodes = (pathname: string) =>
        clusters.main.shards[1].nodes.map(({ name, url }) => ({
          name,
          url: Object.assign(new URL(url), { pathname }).href,
        }));
      const billing = nodes('billing');
      await createDatabase(billing[0].url, 'billing');
      await sql(billing[0].url, 'create table invoices (number uuid primary key, total integer not null)');
      return {
        subgraphs: { library: { module: join(import.meta.dirname, 'library.ts') } },
        databases: {
          analytics: { nodes: nodes('analytics') },
          archive: { nodes: nodes('archive') },
          billing: { nodes: billing, legacy: true },
        },
      };
    },
  });
  const { clusters, databases } = backend.settings;
  const opened: ScriptContext[] = [];
  return {
    ...backend,
    urls: {
      shard0: clusters.main.shards[0].nodes[0].url,
      shard1: clusters.main.shards[1].nodes[0].url,
      analytics: databases.analytics.nodes[0].url,
      archive: databases.archive.nodes[0].url,
      billing: databases.billing.nodes[0].url,
    },
    /** @param changes Replaces sections of the settings. */
    async connect(options: ConnectOptions = {}, changes = {}, subgraph = library) {
      const config = join(backend.dataDir, `script-${opened.length}.json`);
      writeFileSync(config, JSON.stringify({ ...backend.settings, ...changes }));
      const context = await connect(subgraph, { config, ...options });
      opened.push(context);
      return context;
    },
    async stop() {
      await Promise.all(opened.map((context) => context.close()));
      await backend.stop();
    },
  };
}
