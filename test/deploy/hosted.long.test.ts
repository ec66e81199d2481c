import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Migration } from '@mikro-orm/migrations';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { databaseOf, withConnection } from '../../infra/ops/cluster/nodes.ts';
import { applyMigrations } from '../../infra/ops/migrate/apply-migrations.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { clusterStatus } from '../../infra/ops/status/cluster-status.ts';
import { addTenant, removeTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { readNodeState } from '../../shared/data/postgres/node-state.ts';
import { PASSWORD, rolesSql, urlAs } from '../kit/create-roles.ts';
import {
  eventually,
  eventuallyPasses,
  postGraphql,
  runCli,
  shop,
  startBackend,
  startStorage,
  temporaryFolder,
  type TestBackend,
  type TestStorage,
} from '../kit/index.ts';

// Stand-ins for what providers do to PostgreSQL, on real local servers.

type Settings = TestStorage['settings'];

const groupsOf = (settings: Settings) => [settings.directory!, ...settings.clusters.main.shards];

function withUrls(settings: Settings, change: (url: string) => string, database = {}): Settings {
  const changed = withShop(structuredClone(settings));
  for (const node of groupsOf(changed).flatMap(({ nodes }) => nodes)) node.url = change(node.url);
  const patient = { connectMs: 20_000, statementMs: 30_000, probeMs: 20_000 };
  changed.database = { ...changed.database, ...patient, ...database };
  changed.server = { ...changed.server, port: 0 };
  changed.log = { ...changed.log, level: 'silent' };
  return changed;
}

async function served(settings: Settings) {
  const server = await serve(settings, 'all');
  onTestFinished(() => server.close());
  const api = shop({ graphql: (query, options) => postGraphql(server.url, query, options) } as TestBackend);
  const health = async () => (await fetch(new URL('/health', server.url))).json();
  return { api, health };
}

async function saidByMigrate(settings: Settings) {
  const said: string[] = [];
  await migrate(settings, (line) => said.push(line));
  return said;
}

describe('with an administrator who is no superuser', () => {
  let storage: TestStorage;
  const warnings: string[] = [];
  const as = (role: 'shardweave' | 'shardweave_owner', database = {}) =>
    withUrls(storage.settings, (url) => urlAs(role, url), database);

  beforeAll(async () => {
    storage = await startStorage({ replicas: 1, redis: false });
    for (const { nodes } of groupsOf(storage.settings)) {
      const create = `create role admin login createrole createdb password '${PASSWORD}'`;
      await storage.sql(nodes[0].name, create, [], 'postgres');
      const url = Object.assign(new URL('/postgres', nodes[0].url), {
        username: 'admin',
        password: PASSWORD,
      });
      const client = new pg.Client(url.href).on('notice', ({ message }) => warnings.push(message!));
      await client.connect();
      await client.query(rolesSql()).finally(() => client.end());
    }
    await migrate(as('shardweave_owner'), () => {});
  });
  afterAll(() => storage?.stop());

  /** Resolves once the replica has followed. */
  async function withhold(functions: string) {
    const change = async (statement: string, allowed: boolean) => {
      for (const node of ['directory', 'shard0a']) await storage.sql(node, statement);
      const text = `select has_function_privilege('shardweave', $1::regproc, 'execute') as allowed`;
      const first = functions.split(', ')[0];
      await eventually(async () => (await storage.sql('shard0b', text, [first]))[0].allowed === allowed);
    };
    await change(`revoke execute on function ${functions} from public`, false);
    onTestFinished(() => change(`grant execute on function ${functions} to public`, true));
  }

  test('roles.sql says what it could not grant, and a tenant is removed while it has sessions', async () => {
    expect(warnings).toContainEqual(expect.stringMatching(/session_replication_role.*"reshard"/));
    const owner = as('shardweave_owner');
    const { tenant } = await addTenant(owner, 'acme');
    const { url } = as('shardweave').clusters.main.shards[0].nodes[0];
    await withConnection(url, { database: databaseOf(url, tenant) }, () => removeTenant(owner, tenant));
  });

  test('without pg_stat_get_wal_receiver, primaries and replicas serve with no setting', async () => {
    await withhold('pg_stat_get_wal_receiver');
    expect(await saidByMigrate(as('shardweave_owner'))).toEqual([]);
    const { api, health } = await served(as('shardweave'));
    await eventuallyPasses(async () =>
      expect(JSON.stringify(await health())).toContain('"shard0b":{"role":"replica","state":"serving"'),
    );
    const seller = await api.register();
    await storage.pauseReplay('shard0b');
    onTestFinished(() => storage.resumeReplay('shard0b'));
    expect(await api.stock(await api.sell(seller, { stock: 3 }), { token: seller.token })).toBe(3);
    const { shards, advice } = await clusterStatus(as('shardweave_owner'));
    expect(advice).toEqual([]);
    expect(shards[0].replicas[0].lagBytes).toBeGreaterThan(0);
  });

  test.each(['pg_current_wal_lsn', 'pg_current_wal_insert_lsn', 'pg_control_system', 'pg_walfile_name'])(
    'without %s, migrate, serve and status name database.pinMs',
    async (name) => {
      await withhold(name);
      const advice = new RegExp(`directory: .*withholds ${name}.*database\\.pinMs`);
      await expect(serve(as('shardweave'), 'all')).rejects.toThrow(advice);
      expect(await saidByMigrate(as('shardweave_owner'))).toContainEqual(expect.stringMatching(advice));
      expect((await clusterStatus(as('shardweave_owner'))).advice).toContainEqual(
        expect.stringMatching(advice),
      );

      expect(await saidByMigrate(as('shardweave_owner', { pinMs: 500 }))).toEqual([]);
      const { api } = await served(as('shardweave', { pinMs: 500 }));
      await api.register();
    },
  );

  test('a replica without a position is left out, by name, until database.pinMs is set', async () => {
    await withhold('pg_last_wal_replay_lsn');
    const { api } = await served(as('shardweave'));
    await api.register();
    const advice = /shard0b: .*withholds pg_last_wal_replay_lsn.*database\.pinMs/;
    expect(await saidByMigrate(as('shardweave_owner'))).toEqual([expect.stringMatching(advice)]);
    const config = join(temporaryFolder(), 'shardweave.json');
    writeFileSync(config, JSON.stringify(as('shardweave_owner')));
    expect((await runCli(['status', '--config', config]).ended).stdout).toMatch(advice);

    const pinned = await clusterStatus(as('shardweave_owner', { pinMs: 500 }));
    expect(pinned).toMatchObject({ advice: [], shards: [{ replicas: [{ state: 'up' }] }] });
    expect(pinned.shards[0].replicas[0].lagBytes).toBeUndefined();
  });

  test('what no setting can replace is named as a grant', async () => {
    await withhold('pg_stat_get_bgwriter_stat_reset_time');
    const advice = /withholds pg_stat_get_bgwriter_stat_reset_time\. Grant(?!.*pinMs)/;
    await expect(serve(as('shardweave', { pinMs: 500 }), 'all')).rejects.toThrow(advice);
    await expect(migrate(as('shardweave_owner'), () => {})).rejects.toThrow(advice);
    expect((await clusterStatus(as('shardweave_owner'))).advice).toContainEqual(
      expect.stringMatching(advice),
    );
  });

  test('a proxy that invents process ids is no pooler', async () => {
    const ports = new Map<string, number>();
    for (const { url } of groupsOf(storage.settings).flatMap(({ nodes }) => nodes))
      ports.set(new URL(url).port, await startPidInventor(Number(new URL(url).port)));
    const proxied = (role: 'shardweave' | 'shardweave_owner') =>
      withUrls(as(role), (url) => Object.assign(new URL(url), { port: ports.get(new URL(url).port) }).href);
    expect(await saidByMigrate(proxied('shardweave_owner'))).toEqual([]);
    await (await served(proxied('shardweave'))).api.register();
  });

  test('a probe that was fitted to a replica follows its promotion', async () => {
    await storage.sql('shard0a', 'revoke select on pg_stat_wal_receiver from public');
    await withConnection(as('shardweave').clusters.main.shards[0].nodes[1].url, {}, async (connection) => {
      await eventuallyPasses(() =>
        expect(connection.rows('table pg_stat_wal_receiver')).rejects.toThrow('denied'),
      );
      expect(await readNodeState(connection)).toMatchObject({ role: 'replica', timeline: 1 });
      await storage.promote('shard0b');
      expect(await readNodeState(connection)).toMatchObject({ role: 'primary', timeline: 2 });
    });
  });
});

const BACKEND_KEY_DATA = 'K'.charCodeAt(0);

/** Gives each client a session of its own, under another process id. */
async function startPidInventor(port: number) {
  const proxy = createServer((client) => {
    const server = connect(port, '127.0.0.1');
    for (const socket of [client, server]) socket.on('error', () => {});
    client.pipe(server);
    let held = Buffer.alloc(0);
    server.on('close', () => client.destroy());
    server.on('data', (data: Buffer) => {
      held = Buffer.concat([held, data]);
      while (held.length >= 5 && held.length > held.readUInt32BE(1)) {
        const message = held.subarray(0, held.readUInt32BE(1) + 1);
        held = held.subarray(message.length);
        if (message[0] === BACKEND_KEY_DATA) message.writeInt32BE(-message.readInt32BE(5), 5);
        client.write(message);
      }
    });
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  return (proxy.address() as AddressInfo).port;
}

describe('with pg_trgm in another schema', () => {
  let backend: TestBackend;
  let allShards: Settings['clusters'];
  const SCHEMAS = { shard0a: 'extensions', shard1a: '"Odd $& one"' };

  beforeAll(async () => {
    backend = await startBackend({
      shards: 2,
      redis: false,
      // The second is a spare.
      settings: async ({ clusters }) => ({
        clusters: { main: { shards: clusters.main.shards.slice(0, 1) } },
      }),
      async prepare({ sql, settings }) {
        allShards = settings.clusters;
        for (const [node, schema] of Object.entries(SCHEMAS)) {
          await sql(node, 'create database shardweave', [], 'postgres');
          await sql(node, `create schema ${schema}; create extension pg_trgm with schema ${schema}`);
        }
      },
    });
  });
  afterAll(() => backend?.stop());

  test('a migration of one’s own may name its operator classes with public, or with no schema', async () => {
    class Own extends Migration {
      override name = '0001-own';
      override up() {
        this.addSql(`create table own.notes (a text default 'public.gin_trgm_ops', b text)`);
        this.addSql('create index on own.notes using gin (a gin_trgm_ops, b "public"."gin_trgm_ops")');
        this.addSql('create index on own.notes using gist (a PUBLIC.gist_trgm_ops (siglen = 32))');
      }
    }
    await withConnection(backend.settings.clusters.main.shards[0].nodes[0].url, {}, async (connection) => {
      await applyMigrations(connection, { schema: 'own', migrations: [Own] }, 1000);
      expect(await connection.rows('insert into own.notes default values returning a')).toEqual([
        { a: 'public.gin_trgm_ops' },
      ]);
      await connection.rows('drop schema own cascade');
    });
  });

  test('the shop, a new tenant and a spare are migrated, and the extension stays where it is', async () => {
    const api = shop(backend);
    await api.sell(await api.register(), { name: 'Copper kettle' });
    await eventuallyPasses(async () =>
      expect(await api.ok('{ products(filter: { search: "kettl" }) { totalCount } }')).toEqual({
        totalCount: 1,
      }),
    );
    await addTenant(backend.settings, 'acme');
    await backend.servers.pop()!.close();

    const config = join(temporaryFolder(), 'shardweave.json');
    writeFileSync(config, JSON.stringify({ ...backend.settings, clusters: allShards }));
    for (const command of [['reshard', '--to', '2'], ['verify']]) {
      const { code, stdout, stderr } = await runCli([...command, '--config', config]).ended;
      expect(code, stdout + stderr).toBe(0);
    }
    const text = `select extnamespace::regnamespace::text as schema, to_regclass('products.products_search') is not null as indexed
      from pg_extension where extname = 'pg_trgm'`;
    for (const [node, schema] of Object.entries(SCHEMAS))
      expect(await backend.sql(node, text)).toEqual([{ schema, indexed: true }]);
  });
});
