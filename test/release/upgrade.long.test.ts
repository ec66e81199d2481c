import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { eventuallyPasses } from '../kit/index.ts';
import {
  clientOf,
  SHARDS,
  startInstallation,
  TENANTS,
  type Client,
  type Installation,
} from './installation.ts';
import { installRelease, releases } from './releases.ts';
import {
  blockJobs,
  expectHonoured,
  expectShop,
  knowsOfShard1,
  makeRecords,
  prepareJobs,
  readShop,
  register,
} from './shop-records.ts';

const PRESENT = undefined;
/** Time for the writes of other callers to reach every cache and replica. */
const BOUNDED = { timeoutMs: 10_000, intervalMs: 100 };

const operatorToken = ({ cli }: Installation, launcher: string | undefined, tenant: string) =>
  cli(launcher, 'token', '--role=admin', `--tenant=${tenant}`);

const sourcesOf = ({ cwd }: Installation) =>
  globSync(['subgraphs/**/*.*', '*.json'], { cwd })
    .sort()
    .map((file) => [file, readFileSync(join(cwd, file), 'utf8')]);

/** Where the reads of a query were answered from. */
async function sourcesOfReads(api: Client, query: string, token: string) {
  const { extensions } = await api.graphql(query, { token, headers: { 'x-shardweave-explain': '1' } });
  const reads = ({ kind, details, children }) =>
    kind === 'read' ? [details.source] : children.flatMap(reads);
  return new Set(reads(extensions!.explain.timeline));
}

describe.each(releases)('after release $version', (release) => {
  let old: string;
  beforeAll(async () => void (old = await installRelease(release)), 600_000);

  test('the present code opens its data folder, and finds everything', async () => {
    const installation = await startInstallation(old);
    const { cluster, cli } = installation;
    onTestFinished(cluster.stop);
    const sources = sourcesOf(installation);
    const api = (tenant: string) => clientOf(cluster.urls[0], tenant);

    const shops = [];
    for (const tenant of TENANTS) {
      const records = await makeRecords(api(tenant), await operatorToken(installation, old, tenant));
      shops.push({ tenant, records, enqueue: await prepareJobs(api(tenant)) });
    }
    const unblock = await blockJobs(installation);
    for (const shop of shops) shop.jobsDone = await shop.enqueue();
    for (const shop of shops) shop.read = await readShop(api(shop.tenant), shop.records);
    await cluster.shutDown('gateway0');

    await cluster.restart(undefined, { launcher: PRESENT });
    for (const { tenant, records, read } of shops) await expectShop(api(tenant), records, read);
    await unblock();
    for (const { tenant, records, jobsDone } of shops) {
      await cli(PRESENT, 'jobs', 'retry', `--tenant=${tenant}`);
      await jobsDone(api(tenant));
      await expectHonoured(api(tenant), records);
      await api(tenant).ok('mutation { addNote(text: "Later") { id } }', records.ann);
    }
    expect((await api('acme').graphql('{ me { id } }', shops[0].records.ann)).status).toBe(401);
    await cli(PRESENT, 'verify');
    expect(await cli(PRESENT, 'migrate', 'create')).toContain('Nothing has changed');
    expect(sourcesOf(installation)).toEqual(sources);
  });

  describe('and the present migrate', () => {
    let installation: Installation;
    /** What the old release's first process made before `migrate`. */
    let before;

    beforeAll(async () => {
      installation = await startInstallation(old);
      const api = clientOf(installation.cluster.urls[0], 'acme');
      const records = await makeRecords(api, await operatorToken(installation, old, 'acme'));
      before = { api, records };
      await installation.cli(PRESENT, 'migrate');
    });
    afterAll(() => installation?.cluster.stop());

    if (release.stoppedBy) {
      test('its processes refuse to start, and the docs give the upgrade step', async () => {
        await expect(installation.serve(old)).rejects.toThrow(`has had ${release.stoppedBy}`);
        expect(readFileSync('docs/deployment.md', 'utf8')).toContain(release.stoppedBy);
      });
      return;
    }

    test('a process that ran through it goes on reading and writing', async () => {
      const { api, records } = before;
      onTestFinished(() => installation.cluster.shutDown('gateway0'));
      await expectHonoured(api, records);
      await readShop(api, await makeRecords(api, records.operator));
    });

    describe.each([
      { from: 'old', to: 'present', tenant: 'default' },
      { from: 'present', to: 'old', tenant: 'acme' },
    ])('from the $from to the $to', ({ from, tenant }) => {
      const launchers = () => (from === 'old' ? [old, PRESENT] : [PRESENT, old]);

      test('rows, tokens, cursors, changes to cached rows and jobs cross', async () => {
        const servers = await Promise.all(launchers().map((launcher) => installation.serve(launcher)));
        const [writer, reader] = servers.map(({ url }) => clientOf(url, tenant));
        const records = await makeRecords(writer, await operatorToken(installation, launchers()[0], tenant));
        const read = await readShop(writer, records);
        await eventuallyPasses(() => expectShop(reader, records, read), BOUNDED);
        await expectHonoured(reader, records);
        await expectWritesSeen(installation, writer, reader, records.operator);

        const enqueue = await prepareJobs(writer);
        const unblock = await blockJobs(installation);
        const jobsDone = await enqueue();
        await servers[0].stop();
        await unblock();
        await jobsDone(reader);
      });

      test('a gateway and a subgraph call the subgraphs of the other', async () => {
        const [front, back] = launchers();
        const api = clientOf((await installation.serveSplit(front, back)).url, tenant);
        const records = await makeRecords(api, await operatorToken(installation, back, tenant));
        await readShop(api, records);
        const { bob, lamp, order, operator } = records;
        await api.ok(`mutation { cancelOrder(id: "${order.id}") { id } }`, bob);
        await eventuallyPasses(async () => expect(await api.stock(lamp, bob)).toBe(10));
        await api.ok(`mutation { deleteUser(id: "${bob.id}") }`, bob);
        await eventuallyPasses(async () => {
          const found = await api.ok(`{ order(id: "${order.id}") { archived } }`, { token: operator });
          expect(found).toEqual({ archived: true });
        });
      });
    });

    test('verify finds no fault in what both have written', async () => {
      await installation.cli(PRESENT, 'verify');
    });

    test('a migration named -breaking would make its processes refuse to start', async () => {
      await installation.onEveryDatabase(`insert into shardweave.migrations (name) values ('9999-breaking')`);
      await expect(installation.serve(old)).rejects.toThrow('has had shardweave/9999-breaking');
    });
  });
});

/** What `reader` has cached gives way to a write through `writer`: at once for its author, and soon for everyone. */
async function expectWritesSeen({ cluster }: Installation, writer: Client, reader: Client, operator: string) {
  const [buyer, seller] = [await register(writer, 0), await register(writer, 1)];
  const id = await writer.sell(seller);
  const query = `{ product(id: "${id}") { stock } products(filter: { sellerId: "${seller.id}" }) { nodes { stock } }
    notes(first: 1) { nodes { text } } }`;
  const read = async (options = {}) => (await reader.graphql(query, options)).data;
  const withStock = (stock: number) => ({ product: { stock }, products: { nodes: [{ stock }] } });
  const untilCached = (stock: number) =>
    eventuallyPasses(async () => {
      expect(await read()).toMatchObject(withStock(stock));
      expect(await sourcesOfReads(reader, query, operator)).toEqual(new Set(['lru']));
    });

  await untilCached(10);
  await writer.ok(`mutation { adjustStock(id: "${id}", by: 1) { id } }`, seller);
  await writer.ok(`mutation { addNote(text: "${id}") { id } }`, seller);
  await eventuallyPasses(async () => {
    expect(await read()).toEqual({ ...withStock(11), notes: { nodes: [{ text: id }] } });
  }, BOUNDED);

  await untilCached(11);
  for (const shard of SHARDS) await cluster.pauseReplay(`${shard}b`);
  try {
    const { headers } = await writer.order(buyer, { [id]: 1 });
    const consistency = { 'x-consistency-token': headers.get('x-consistency-token') };
    expect(await read({ headers: consistency })).toMatchObject(withStock(10));
    expect(await knowsOfShard1(reader, buyer), 'the positions in Redis').toBe(true);
  } finally {
    for (const shard of SHARDS) await cluster.resumeReplay(`${shard}b`);
  }

  await writer.ok(`mutation { deleteUser(id: "${buyer.id}") }`, buyer);
  await eventuallyPasses(async () => {
    expect((await reader.graphql('{ me { id } }', buyer)).status).toBe(401);
  }, BOUNDED);
}
