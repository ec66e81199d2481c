import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../../test/kit/temporary-folder.ts';
import { checkSettings, tlsMistakes } from './check-settings.ts';
import { listSettings } from './setting-shape.ts';
import { settingsSchema } from './settings.ts';
import { flagLayer, variableLayers } from './text-layers.ts';

const secret = '8c1f0b6e5d2a49c7b3e1f0a9d8c7b6a5';

function file(content: string | Buffer | object) {
  const path = join(temporaryFolder(), 'file');
  writeFileSync(
    path,
    typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
  );
  return path;
}

const withVariables = (variables: Record<string, string>, config: object = {}) =>
  checkSettings({ configFile: file({ secret, ...config }), variables });

describe('layers', () => {
  test('each overrides those before it, key by key', () => {
    const { settings } = checkSettings({
      configFile: file({
        database: { poolSize: 1, poolQueue: 1, poolWaitMs: 1, idleMs: 1, connectMs: 1 },
        environments: {
          development: { database: { poolQueue: 2, poolWaitMs: 2, idleMs: 2, connectMs: 2 } },
          production: { database: { poolSize: 9 } },
        },
      }),
      dotEnv: {
        SHARDWEAVE_ENVIRONMENT: 'development',
        SHARDWEAVE_DATABASE_POOL_WAIT_MS: '3',
        SHARDWEAVE_DATABASE_IDLE_MS: '3',
        SHARDWEAVE_DATABASE_CONNECT_MS: '3',
      },
      variables: { SHARDWEAVE_DATABASE_IDLE_MS: '4', SHARDWEAVE_DATABASE_CONNECT_MS: '4' },
      overrides: [flagLayer('database.connectMs=5')],
    });
    expect(settings?.database).toMatchObject({
      poolSize: 1,
      poolQueue: 2,
      poolWaitMs: 3,
      idleMs: 4,
      connectMs: 5,
      pooler: false,
    });
  });

  test('null restores a default', () => {
    const config = { server: { port: 1 }, environments: { production: { server: { port: null } } } };
    expect(withVariables({}, config).settings?.server.port).toBe(4000);
  });

  test.each([
    ['a byte-order mark and CRLF', Buffer.from('\uFEFF{\r\n// port\r\n"server": {"port": 1,},\r\n}\r\n')],
    ['UTF-16', Buffer.from('\uFEFF{"server": {"port": 1}}', 'utf16le')],
  ])('a file may have %s', (_, content) => {
    expect(checkSettings({ configFile: file(content) }).settings?.server.port).toBe(1);
  });

  test('broken JSON is located and not quoted', () => {
    const configFile = file('{\n  "secret": hunter2\n}');
    expect(() => checkSettings({ configFile })).toThrow(/invalid symbol at line 2, column 13\.$/);
  });
});

describe('variables', () => {
  test('every setting has one', () => {
    for (const { key, variable } of listSettings()) {
      const [layer] = variableLayers({ [variable.replaceAll(/_N(?=_|$)/g, '_0')]: '1' }, 'test', {}, []);
      expect(layer?.path.join('.')).toBe(key.replaceAll('NAME', 'name').replaceAll(/\.N\b/g, '.0'));
    }
  });

  test('take switches, lists, JSON, list items and names with a dash', () => {
    const { settings, mistakes } = withVariables(
      {
        SHARDWEAVE_CACHE_ENABLED: 'Off',
        SHARDWEAVE_SUBGRAPHS_GIFT_CARDS_URLS: 'http://a, http://b',
        SHARDWEAVE_DIRECTORY_NODES_0_URL: 'postgres://new/db',
        SHARDWEAVE_DIRECTORY: '{"nodes":[{"name":"d","url":"postgres://old/db"}]}',
        SHARDWEAVE_REDIS_PREFIX: '123',
        SHARDWEAVE_SERVER_PORT: '',
        SHARDWEAVE_REDIS_PORT: 'tcp://10.0.0.1:6379',
        SHARDWEAVE_SERVICE_HOST: '10.0.0.2',
      },
      { subgraphs: { 'gift-cards': {} } },
    );
    expect(mistakes).toEqual([]);
    expect(settings).toMatchObject({
      cache: { enabled: false },
      subgraphs: { 'gift-cards': { urls: ['http://a', 'http://b'] } },
      directory: { nodes: [{ name: 'd', url: 'postgres://new/db' }] },
      redis: { prefix: '123' },
      server: { port: 4000 },
    });
  });

  test('a secret comes from a file, less its mark and line break', () => {
    const variables = { SHARDWEAVE_SECRET_FILE: file(`\uFEFF${secret}x\r\n`) };
    expect(withVariables(variables).settings?.secret).toBe(`${secret}x`);
    expect(withVariables({ ...variables, SHARDWEAVE_SECRET: secret }).mistakes[0]?.message).toMatch(
      /Keep one/,
    );
    expect(
      withVariables({ SHARDWEAVE_SECRET_FILE: join(temporaryFolder(), 'none') }).mistakes[0]?.message,
    ).toMatch(/no such file/);
  });
});

describe('mistakes', () => {
  test('all are listed, each with its key, source and a suggestion', () => {
    const { settings, mistakes } = withVariables(
      { SHARDWEAVE_SERVER_PORT: 'http', SHARDWEAVE_LOG_LEVL: 'info', SHARDWEAVE_REDIS_URL: 'hunter2@host' },
      { cahce: {}, poolSize: 3, log: { level: 'degub' }, environments: { prodution: {} } },
    );
    expect(settings).toBeUndefined();
    expect(Object.fromEntries(mistakes.map(({ key, message }) => [key, message]))).toEqual({
      cahce: 'No such setting. Did you mean cache?',
      poolSize: 'No such setting. Did you mean database.poolSize?',
      'log.level': expect.stringContaining('Did you mean debug?'),
      'environments.prodution': 'No such environment. Did you mean production?',
      'server.port': 'Expected a whole number.',
      'redis.url': expect.stringContaining('Expected a URL such as redis://'),
      SHARDWEAVE_LOG_LEVL: 'No such setting. Did you mean SHARDWEAVE_LOG_LEVEL?',
    });
    expect(mistakes.find(({ key }) => key === 'server.port')?.source).toBe(
      'SHARDWEAVE_SERVER_PORT in the environment',
    );
    expect(JSON.stringify(mistakes)).not.toContain('hunter2');
  });

  test.each([
    undefined,
    `development-${secret}`,
    'please-change-me-before-going-live',
    'a'.repeat(40),
    'short',
  ])('production refuses the secret %s', (value) => {
    expect(withVariables({}, { secret: value }).mistakes.map(({ key }) => key)).toEqual(['secret']);
  });

  test('production refuses such a secret among the previous ones, whose tokens it would accept', () => {
    const { mistakes } = withVariables({}, { secret, previousSecrets: [secret, `development-${secret}`] });
    expect(mistakes.map(({ key }) => key)).toEqual(['previousSecrets']);
  });

  test('no secret is needed in development, or by a process that signs nothing', () => {
    expect(checkSettings({ variables: { SHARDWEAVE_ENVIRONMENT: 'development' } }).mistakes).toEqual([]);
    expect(checkSettings({}, { needsSecret: false }).mistakes).toEqual([]);
  });

  test('a key cannot reach a prototype', () => {
    checkSettings({
      configFile: file('{"__proto__": {"polluted": 1}}'),
      overrides: [flagLayer('__proto__.polluted=1')],
    });
    expect({}).not.toHaveProperty('polluted');
  });
});

test('names the key of each URL whose TLS cannot work', () => {
  const nodes = ['sslmode=require', 'sslmode=no-verify'].map((query) => ({
    name: 'a',
    url: `postgres://db.example/shop?${query}`,
    directUrl: `postgres://db.example:5433/shop?${query}`,
  }));
  const settings = settingsSchema.parse({
    clusters: { main: { shards: [{ name: 'shard0', nodes }] } },
    redis: { url: 'rediss://cache.example', caFile: 'missing.pem' },
  });
  expect(tlsMistakes(settings).map(({ path, message }) => `${path.join('.')}: ${message}`)).toEqual([
    expect.stringMatching(/^clusters.main.shards.0.nodes.1.url: .*always verified/),
    expect.stringMatching(/^clusters.main.shards.0.nodes.1.directUrl: .*always verified/),
    expect.stringMatching(/^redis.url: Cannot read redis.caFile/),
  ]);
});
