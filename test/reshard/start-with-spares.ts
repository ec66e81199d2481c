import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { issueToken } from '../../infra/ops/operator/operator-session.ts';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema, type Settings } from '../../shared/config/settings.ts';
import { postGraphql, type GraphqlOptions } from '../kit/post-graphql.ts';
import { startStorage } from '../kit/start-storage.ts';

export type SparedBackend = Awaited<ReturnType<typeof startWithSpares>>;
type Shards = Settings['clusters'][string]['shards'];

/** A backend as in production: the settings list `spares` empty shards after those that hold data. */
export async function startWithSpares({ shards = 2, spares = 1, replicas = 0, redis = true } = {}) {
  const storage = await startStorage({ shards: shards + spares, replicas, redis });
  const settings = withShop(
    settingsSchema.parse({
      ...storage.settings,
      server: { ...storage.settings.server, port: 0 },
      log: { level: 'error' },
      rateLimit: { enabled: false },
      database: { connectMs: 20_000, statementMs: 30_000, probeMs: 20_000, poolWaitMs: 30_000 },
    }),
  );
  const withShards = (change: (listed: Shards) => Shards): Settings => ({
    ...settings,
    clusters: { main: { shards: change(settings.clusters.main!.shards) } },
  });
  try {
    await migrate(
      withShards((listed) => listed.slice(0, shards)),
      () => {},
    );
    const server = await serve(settings, 'all');
    return {
      ...storage,
      settings,
      withShards,
      admin: (await issueToken(settings, undefined)).token,
      // eslint-disable-next-line @typescript-eslint/no-explicit-any -- Tests assert the shape.
      graphql: (query: string, options?: GraphqlOptions) => postGraphql<any>(server.url, query, options),
      async stop() {
        await server.close();
        await storage.stop();
      },
    };
  } catch (error) {
    await storage.stop();
    throw error;
  }
}
