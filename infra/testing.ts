import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { acceptSettings, checkSettings } from '../shared/config/check-settings.ts';
import { settingsSchema, type SettingsInput } from '../shared/config/settings.ts';
import { AccessTokens } from '../shared/request/access-tokens.ts';
import { userSources } from './cli/settings.ts';
import { report } from './cli/terminal.ts';
import { onLocalStorage, pinnedLayers } from './dev/local/local-settings.ts';
import { startEmptyStorage, throwawayFolder } from './dev/local/throwaway.ts';
import { migrate } from './ops/migrate/migrate.ts';
import { asOperator, OPERATOR } from './ops/operator/operator-session.ts';
import { isBuiltIn, type BackendSettings } from './ops/subgraphs/registered-subgraphs.ts';
import { serve } from './serve/serve.ts';
import { withShop } from './shop/shop.ts';

/** What `startTestBackend` starts. */
export interface TestBackendOptions {
  /** The config file whose subgraphs it serves. By default the one that `shardweave dev` would read. */
  readonly config?: string | URL;
  /** 2 unless given, so that users who follow one another are on different shards. */
  readonly shards?: number;
  /** Of each shard. None unless given. */
  readonly replicas?: number;
}

/** An account, signed in. */
export interface TestUser {
  readonly id: string;
  readonly token: string;
}

/** What goes with an operation. */
export interface TestRequest {
  readonly variables?: Readonly<Record<string, unknown>>;
  /** The caller. Anonymous unless given. */
  readonly as?: TestUser;
  readonly headers?: Readonly<Record<string, string>>;
}

/** The body of a GraphQL response. */
export interface TestResult<Data> {
  readonly data: Data;
  readonly errors?: readonly {
    readonly message: string;
    readonly extensions: Readonly<Record<string, unknown>>;
  }[];
}

/** A whole backend in this process, on empty databases of its own. */
export interface TestBackend {
  /** The gateway's GraphQL endpoint. */
  readonly url: string;
  /** Makes an account, with the role USER unless given. Without the built-in users subgraph it is only a new id. */
  createUser(options?: {
    readonly name?: string;
    readonly role?: 'USER' | 'STAFF' | 'ADMIN';
  }): Promise<TestUser>;
  /** Sends an operation through the gateway. Its errors are returned, not thrown. Each call sees all earlier writes. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- A test asserts the shape.
  graphql<Data = any>(query: string, request?: TestRequest): Promise<TestResult<Data>>;
  /** Stops everything and deletes the data. That also happens if the process ends first. */
  stop(): Promise<void>;
}

const CREATE_USER = 'mutation ($input: CreateUserInput!) { createUser(input: $input) { id } }';
/** Far above the ids that a team's own users subgraph takes from the directory during a test. */
const FIRST_MADE_UP_ID = 1_000_001;

/** Makes accounts as an operator and with no password, which works with registration closed and hashes nothing. */
async function testAccounts(
  settings: BackendSettings,
  graphql: TestBackend['graphql'],
): Promise<TestBackend['createUser']> {
  const tenant = await asOperator(settings, undefined, async ({ scope }) => scope.tenant);
  const tokens = new AccessTokens(settings);
  let madeUpId = FIRST_MADE_UP_ID;

  async function create(input: object): Promise<string> {
    const { token } = await tokens.issue(tenant, OPERATOR);
    const { data, errors } = await graphql<{ createUser: { id: string } }>(CREATE_USER, {
      headers: { authorization: `Bearer ${token}` },
      variables: { input: { ...input, email: `${randomUUID()}@test.example` } },
    });
    if (errors) throw new Error(`Cannot create a user: ${errors[0]?.message}`);
    return data.createUser.id;
  }

  return async ({ name = 'Test User', role = 'USER' } = {}) => {
    const id = isBuiltIn(settings, 'users') ? await create({ name, role }) : String(madeUpId++);
    return { id, token: (await tokens.issue(tenant, { userId: id, role, version: 0 })).token };
  };
}

const CONSISTENCY_HEADER = 'x-consistency-token';

/** Deadlines are far above a server's, so that a busy machine or a breakpoint is not taken for a fault. */
const FOR_TESTS = {
  server: { port: 0, opsPort: null },
  log: { level: 'error' },
  tracing: null,
  rateLimit: { enabled: false },
  database: { pooler: false, connectMs: 20_000, statementMs: 30_000, probeMs: 20_000, poolWaitMs: 30_000 },
};

/** The user's settings, pointed at storage that is not theirs. */
function settingsOn(local: SettingsInput, config: string | URL | undefined): BackendSettings {
  const sources = userSources({ config: config instanceof URL ? fileURLToPath(config) : config });
  sources.overrides.push({ source: 'the test backend', path: [], value: FOR_TESTS }, ...pinnedLayers(local));
  const check = checkSettings(sources);
  acceptSettings(check, report);
  return withShop(settingsSchema.parse(onLocalStorage(local, check.input)));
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
        ...(consistency && { [CONSISTENCY_HEADER]: consistency }),
        ...headers,
      },
      body: JSON.stringify({ query, variables }),
    });
    consistency = response.headers.get(CONSISTENCY_HEADER) ?? consistency;
    return (await response.json()) as TestResult<never>;
  };
  const createUser = await testAccounts(settings, graphql);
  const running = started.move();
  return { url, graphql, createUser, stop: () => running.disposeAsync() };
}
