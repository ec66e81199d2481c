import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { atAddress, clientConfig } from '../../shared/config/postgres-url.ts';
import { settingsSchema, type Settings } from '../../shared/config/settings.ts';
import { Connection } from '../../shared/data/postgres/connection.ts';
import { RedisLink } from '../../shared/platform/redis/redis-link.ts';
import {
  eventually,
  eventuallyPasses,
  postGraphql,
  shop,
  startStorage,
  temporaryFolder,
  type TestStorage,
} from '../kit/index.ts';

const folder = temporaryFolder();
const file = (name: string) => join(folder, name);
const [ca, otherCa] = [file('ca.crt'), file('other.crt')];
const client = { certFile: file('client.crt'), keyFile: file('client.key') };

let storage: TestStorage;
let redisUrl: string;

function certify(name: string, ...flags: string[]) {
  const key = [
    '-newkey',
    'ec',
    '-pkeyopt',
    'ec_paramgen_curve:P-256',
    '-nodes',
    '-keyout',
    file(`${name}.key`),
  ];
  execFileSync(
    'openssl',
    ['req', '-x509', ...key, '-subj', `/CN=${name}`, '-out', file(`${name}.crt`), ...flags],
    { stdio: 'pipe' },
  );
}

/** The certificate names `localhost`, and not the address. */
const secure = (url: string, query = `sslmode=require&sslrootcert=${ca}`) =>
  `${url.replace('127.0.0.1', 'localhost')}?${query}`;

beforeAll(async () => {
  const signed = ['-CA', ca, '-CAkey', file('ca.key'), '-addext', 'basicConstraints=CA:FALSE'];
  certify('ca');
  certify('other');
  certify('server', ...signed, '-addext', 'subjectAltName=DNS:localhost');
  certify('client', ...signed);

  storage = await startStorage();
  for (const node of ['directory', 'shard0a']) {
    const sql = (text: string) => storage.sql<Record<string, string>>(node, text, [], 'postgres');
    const data = join(storage.dataDir, 'nodes', node);
    for (const name of ['server.crt', 'server.key']) {
      copyFileSync(file(name), join(data, name));
      chownSync(join(data, name), statSync(data).uid, statSync(data).gid);
      chmodSync(join(data, name), 0o600);
    }
    await sql('alter system set ssl = on');
    await sql('select pg_reload_conf()');
    await eventually(async () => (await sql('show ssl'))[0]!.ssl === 'on');
  }
  const port = await new Ports().pick();
  const tls = { 'cert-file': file('server.crt'), 'key-file': file('server.key'), 'ca-cert-file': ca, port };
  for (const [name, value] of Object.entries(tls)) await storage.redis('CONFIG', 'SET', `tls-${name}`, value);
  redisUrl = storage.settings.redis.url!.replace('redis:', 'rediss:').replace(/@.*/, `@localhost:${port}`);
});
afterAll(() => storage?.stop());

test('migrates and serves with every connection encrypted', async () => {
  const plain = JSON.stringify(storage.settings);
  const settings = withShop(
    settingsSchema.parse({
      ...JSON.parse(plain.replaceAll(/postgres:\/\/[^"]+/g, (url) => secure(url))),
      server: { port: 0 },
      log: { level: 'error' },
      database: { connectMs: 20_000, statementMs: 30_000, probeMs: 20_000 },
      redis: { url: redisUrl, caFile: ca, ...client, commandMs: 2000 },
    }),
  );
  await migrate(settings, () => {});
  const server = await serve(settings, 'all');
  onTestFinished(() => server.close());
  const api = shop({ graphql: (query, options) => postGraphql(server.url, query, options) });
  const seller = await api.register();
  expect(await api.stock(await api.sell(seller), seller)).toBe(10);

  for (const node of ['directory', 'shard0a']) {
    const used = `select distinct ssl from pg_stat_ssl join pg_stat_activity using (pid) where application_name = 'shardweave'`;
    expect(await storage.sql(node, used)).toEqual([{ ssl: true }]);
  }
  await eventuallyPasses(async () => expect(await storage.redis('KEYS', '*:ping')).toHaveLength(1));
});

test('PostgreSQL with an unknown CA, or under another name, is refused', async () => {
  const url = storage.settings.directory!.nodes[0]!.url.replace(/\w+$/, 'postgres');
  const causeOf = (attempt: Promise<unknown>) =>
    attempt.then(
      () => 'connected',
      (error) => error.cause.code,
    );
  const connect = (target: string) =>
    causeOf(withConnection(target, {}, (connection) => connection.rows('select')));
  expect(await connect(secure(url))).toBe('connected');
  for (const query of ['sslmode=require', 'sslmode=require&uselibpqcompat=true', `sslrootcert=${otherCa}`])
    expect(await connect(secure(url, query))).toBe('UNABLE_TO_VERIFY_LEAF_SIGNATURE');
  expect(await connect(`${url}?sslmode=verify-ca&sslrootcert=${ca}`)).toBe('ERR_TLS_CERT_ALTNAME_INVALID');

  const misnamed = atAddress(clientConfig(secure(url).replace('localhost', 'db.example')), '127.0.0.1');
  expect(await causeOf(new Connection(misnamed, { connectMs: 20_000 }).connect())).toBe(
    'ERR_TLS_CERT_ALTNAME_INVALID',
  );
});

test('Redis with an unknown CA, or under another name, is refused', async () => {
  async function failureOf(url: string, files: Partial<Settings['redis']>) {
    const link = new RedisLink(
      url,
      { ...storage.settings.redis, ...client, ...files },
      pino({ level: 'silent' }),
    );
    onTestFinished(() => link.close());
    return new Promise((resolve) =>
      link.client
        .on('error', (error: NodeJS.ErrnoException) => resolve(error.code))
        .on('ready', () => resolve('connected')),
    );
  }
  expect(await failureOf(redisUrl, { caFile: ca })).toBe('connected');
  for (const files of [{}, { caFile: otherCa }])
    expect(await failureOf(redisUrl, files)).toMatch(
      /^(SELF_SIGNED_CERT_IN_CHAIN|UNABLE_TO_VERIFY_LEAF_SIGNATURE)$/,
    );
  expect(await failureOf(redisUrl.replace('localhost', '127.0.0.1'), { caFile: ca })).toBe(
    'ERR_TLS_CERT_ALTNAME_INVALID',
  );
  await expect(failureOf(storage.settings.redis.url!, { caFile: ca })).rejects.toThrow('rediss://');
});
