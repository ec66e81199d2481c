import { fileURLToPath } from 'node:url';
import { acceptSettings, checkSettings } from '../../shared/config/check-settings.ts';
import { settingsSchema, type Settings, type SettingsInput } from '../../shared/config/settings.ts';
import { report } from '../cli/report.ts';
import { userSources } from '../cli/user-sources.ts';
import { onLocalStorage } from '../local/on-local-storage.ts';
import { pinnedLayers } from '../local/pinned-layers.ts';
import { startEmptyStorage } from '../local/throwaway/start-empty-storage.ts';
import { throwawayFolder } from '../local/throwaway/throwaway-folder.ts';
import { migrate } from '../migrate/migrate.ts';
import { serve } from '../serve/serve.ts';
import { testAccounts } from './test-accounts.ts';
import type { TestBackend, TestBackendOptions, TestResult } from './test-backend.ts';

const CONSISTENCY = 'x-consistency-token';

/** Deadlines are far above a server's, so that a busy machine or a breakpoint is not taken for a fault. */
const FOR_TESTS = {
  server: { port: 0, opsPort: null },
  log: { level: 'error' },
  tracing: null,
  rateLimit: { enabled: false },
  database: { pooler: false, connectMs: 20_000, statementMs: 30_000, probeMs: 20_000, poolWaitMs: 30_000 },
};

/** The user's settings, pointed at storage that is not theirs. */
function settingsOn(local: SettingsInput, config: string | URL | undefined): Settings {
  const sources = userSources({ config: config instanceof URL ? fileURLToPath(config) : config });
  sources.overrides.push({ source: 'the test backend', path: [], value: FOR_TESTS }, ...pinnedLayers(local));
  const check = checkSettings(sources);
  acceptSettings(check, report);
  return settingsSchema.parse(onLocalStorage(local, check.input));
}

/**
 * Starts real PostgreSQL shards in a temporary folder, migrates them, and serves the configured subgraphs on a free
 * port of loopback, with no Redis and no rate limits. It takes some seconds, so share one in each test file.
 * A legacy database gets no stand-in: it is used where the settings for `development` say.
 *
 * @example
 * const backend = await startTestBackend();
 * after(() => backend.stop());
 * const { data } = await backend.graphql('{ me { name } }', { as: await backend.createUser() });
 */
export async function startTestBackend(options: TestBackendOptions = {}): Promise<TestBackend> {
  const { config, shards = 2, replicas = 0 } = options;
  if (!Number.isInteger(shards) || shards < 1 || !Number.isInteger(replicas) || replicas < 0)
    throw new RangeError(`Expected 1 or more shards and 0 or more replicas. Got ${shards} and ${replicas}.`);
  await using started = new AsyncDisposableStack();
  const folder = started.use(throwawayFolder());
  const storage = await startEmptyStorage(folder, { shards, replicas, redis: false, synchronous: false });
  const settings = settingsOn(storage.settings, config);
  await migrate(settings, () => {});
  const server = started.adopt(await serve(settings, 'all'), (it) => it.close());

  const url = `${server.url}/graphql`;
  let consistency: string | null = null;
  const graphql: TestBackend['graphql'] = async (query, { variables, as, headers } = {}) => {
    const response = await fetch(url, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(as && { authorization: `Bearer ${as.token}` }),
        ...(consistency && { [CONSISTENCY]: consistency }),
        ...headers,
      },
      body: JSON.stringify({ query, variables }),
    });
    consistency = response.headers.get(CONSISTENCY) ?? consistency;
    return (await response.json()) as TestResult<never>;
  };
  const createUser = await testAccounts(settings, graphql);
  const running = started.move();
  return { url, graphql, createUser, stop: () => running.disposeAsync() };
}
