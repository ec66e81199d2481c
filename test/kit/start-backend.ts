import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { issueToken } from '../../infra/ops/operator/operator-session.ts';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema, type Settings, type SettingsInput } from '../../shared/config/settings.ts';
import type { RunningServer } from '../../shared/platform/http/http-server.ts';
import { postGraphql, type GraphqlOptions } from './post-graphql.ts';
import { runCli } from './run-cli.ts';
import { startPoolers } from './start-poolers.ts';
import { startStorage, type TestStorage } from './start-storage.ts';

export type TestBackend = Awaited<ReturnType<typeof startBackend>>;

type Options = Parameters<typeof startStorage>[0] & {
  gateways?: number;
  /** Runs on the empty servers. */
  prepare?: (storage: TestStorage) => Promise<void>;
  /** Serves through PgBouncer, with no privilege but on rows. `TEST_POOLER=1` makes it the default. */
  pooler?: boolean;
  /** Laid over the test defaults, section by section. A function is given those of the storage. */
  settings?: SettingsInput | ((storage: Settings) => Promise<SettingsInput>);
};

/** Far above the product's, so that a busy machine is not taken for a fault. */
const PATIENT = { connectMs: 20_000, statementMs: 30_000, probeMs: 20_000, poolWaitMs: 30_000 };

/** Migrated, empty storage with `serve all` inside the test's own process: much quicker than `startCluster`. */
export async function startBackend({
  gateways = 1,
  prepare,
  pooler = process.env.TEST_POOLER === '1',
  settings: given = {},
  ...layout
}: Options = {}) {
  const storage = await startStorage(layout);
  await prepare?.(storage);
  const poolers = pooler ? await startPoolers(storage.settings) : undefined;
  const base = (poolers ?? storage).settings;
  const changes = typeof given === 'function' ? await given(base) : given;
  const settings = withShop(
    settingsSchema.parse({
      ...base,
      ...changes,
      server: { ...base.server, port: 0, ...changes.server },
      log: { level: 'error', ...changes.log },
      rateLimit: { enabled: false, ...changes.rateLimit },
      database: { ...PATIENT, pooler, ...changes.database },
      redis: { ...base.redis, commandMs: 2000, ...changes.redis },
    }),
  );
  const servers: RunningServer[] = [];
  async function stop() {
    await Promise.all(servers.map((server) => server.close()));
    await poolers?.stop();
    await storage.stop();
  }
  /** Starts one more `serve all`, with an empty LRU, and gives its number. */
  const addGateway = async () => servers.push(await serve(settings, 'all')) - 1;

  try {
    await migrate(settings, () => {});
    for (let i = 0; i < gateways; i++) await addGateway();
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    ...storage,
    settings,
    servers,
    addGateway,
    stop,
    /** An operator's token. */
    admin: (await issueToken(settings, undefined)).token,
    cli: (...args: string[]) => runCli([...args, '--data-dir', storage.dataDir]).ended,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- Tests assert the shape.
    graphql: <Data = any>(query: string, options: GraphqlOptions = {}) =>
      postGraphql<Data>(servers[options.gateway ?? 0]!.url, query, options),
  };
}
