import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../infra/connect.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema } from '../../shared/config/settings.ts';
import { startStorage } from '../kit/index.ts';

/** A script's context on migrated shards, for the subgraph that `module` exports. The settings list `spares` more. */
export async function startSubgraph(module: string, { shards = 2, spares = 0 } = {}) {
  const { default: subgraph } = await import(module);
  const storage = await startStorage({ shards: shards + spares });
  try {
    const settings = withShop(
      settingsSchema.parse({
        ...storage.settings,
        subgraphs: { [subgraph.name]: { module } },
        log: { level: 'error' },
        database: { connectMs: 20_000, statementMs: 30_000, probeMs: 20_000, poolWaitMs: 30_000 },
      }),
    );
    const listed = settings.clusters.main.shards;
    await migrate({ ...settings, clusters: { main: { shards: listed.slice(0, shards) } } }, () => {});
    const config = join(storage.dataDir, 'script.json');
    writeFileSync(config, JSON.stringify(settings));
    const context = await connect(subgraph, { config });
    return {
      ...storage,
      settings,
      context,
      db: context.db,
      /** Runs a statement on the primary of a shard. */
      onShard: async (residue: number, text: string, values?: unknown[]) =>
        storage.sql(await storage.primaryOf(`shard${residue}`), text, values),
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

export type StartedSubgraph = Awaited<ReturnType<typeof startSubgraph>>;
