import { join } from 'node:path';
import { migrate } from '../../../infra/ops/migrate/migrate.ts';
import { newOwnedId } from '../../../shared/index.ts';
import { startStorage, type TestStorage } from '../../kit/start-storage.ts';
import { measure, runWatched } from '../import/measure.ts';
import { plainCopy, type Copy } from '../import/plain-copy.ts';
import { email, productCells, userCells, writeRows } from '../import/write-rows.ts';
import type { Ratio, Scenario } from '../scenario.ts';

const SHARDS = ['shard0a', 'shard1a', 'shard2a'];
const NODES = [...SHARDS, 'directory'];
const SELLER = '1';
const MAX_MB = 300;
const ROWS = { full: [100_000, 1_000_000], quick: [100_000], smoke: [1000] };

const shardUrl = ({ settings }: TestStorage, index: number) =>
  settings.clusters.main!.shards[index]!.nodes[0]!.url;

async function userFiles(storage: TestStorage, folder: string, rows: number) {
  const [tenant] = await storage.sql<{ id: string }>('directory', 'select id from directory.tenants');
  const copies: Copy[] = [
    {
      url: storage.settings.directory!.nodes[0]!.url,
      into: 'directory.claims (tenant_id, kind, value, user_id)',
      path: await writeRows(join(folder, 'claims'), rows, (n) => `${tenant!.id},email,${email(n)},${n}`),
    },
  ];
  for (const [residue, name] of SHARDS.entries()) {
    const line = (n: number) => (n % SHARDS.length === residue ? `${n},${userCells(n)}` : undefined);
    const into = 'users.users (user_id, email, name, role, password_hash)';
    copies.push({
      url: shardUrl(storage, residue),
      into,
      path: await writeRows(join(folder, name), rows, line),
    });
  }
  return {
    copies,
    args: [await writeRows(join(folder, 'users.csv'), rows, userCells, 'email,name,role,passwordHash')],
  };
}

async function productFiles(storage: TestStorage, folder: string, rows: number) {
  const columns = 'sku,name,price,stock,description,category,featured';
  const copy = {
    url: shardUrl(storage, Number(SELLER)),
    into: `products.products (user_id, id, ${columns})`,
    path: await writeRows(
      join(folder, 'copy'),
      rows,
      (n) => `${SELLER},${newOwnedId(SELLER)},${productCells(n)}`,
    ),
  };
  const path = await writeRows(join(folder, 'products.csv'), rows, productCells, columns);
  return { copies: [copy], args: [path, '--seller', SELLER] };
}

async function empty(storage: TestStorage, subject: string) {
  for (const node of SHARDS) await storage.sql(node, `truncate ${subject}.${subject}`);
  if (subject === 'users') await storage.sql('directory', 'truncate directory.claims, directory.user_ids');
  for (const node of NODES) await storage.sql(node, 'checkpoint');
}

async function compareWithCopy(storage: TestStorage, folder: string, subject: string, rows: number) {
  const { copies, args } = await (subject === 'users' ? userFiles : productFiles)(storage, folder, rows);
  const servers = NODES.map((node) => storage.pid(node)!);
  const cluster = ['--data-dir', storage.dataDir];
  await empty(storage, subject);
  const copy = await measure(servers, () => plainCopy(copies));
  await empty(storage, subject);
  let imported!: Awaited<ReturnType<typeof runWatched>>;
  const ours = await measure(
    servers,
    async () => (imported = await runWatched(['import', subject, ...args, ...cluster])),
  );
  const exported = await runWatched(['export', subject, join(folder, 'export.csv'), ...cluster]);
  if (imported.result.created !== rows || exported.result.exported !== rows)
    throw new Error(`Of ${rows} ${subject}: ${JSON.stringify([imported, exported])}`);

  const name = `${rows.toLocaleString('en')} ${subject}`;
  const ratios: Ratio[] = [
    { name: `${name}: import's rate to COPY's`, measured: copy.seconds / ours.seconds, atLeast: 0.33 },
    { name: `${name}: the same, by CPU time`, measured: copy.cpuSeconds / ours.cpuSeconds },
    { name: `${name}: ${MAX_MB} MB to import's memory`, measured: MAX_MB / imported.peakMb, atLeast: 1 },
  ];
  const [copied, loaded] = [copy, ours].map(
    (it) => `${it.seconds.toFixed(1)} s (${it.cpuSeconds.toFixed(1)} s of CPU)`,
  );
  const note = `${name}: COPY ${copied}; import ${loaded} in ${Math.round(imported.peakMb)} MB; export in ${Math.round(exported.peakMb)} MB.`;
  console.error(note);
  return { ratios, note };
}

export default {
  title: 'Import beside a plain COPY',
  async run(effort, folder) {
    const storage = await startStorage({ shards: SHARDS.length });
    // The harness exits at a signal, past every `finally`.
    const pids = [...NODES, 'redis'].flatMap((name) => storage.pid(name) ?? []);
    const quit = () => pids.forEach((pid) => process.kill(pid, 'SIGQUIT'));
    process.on('exit', quit);
    try {
      await migrate(storage.settings, () => {});
      // An import commits often and COPY once, so without this the comparison would flatter it.
      for (const node of NODES)
        for (const text of ['alter system set fsync = on', 'select pg_reload_conf()'])
          await storage.sql(node, text);
      const results = [];
      for (const rows of ROWS[effort.size])
        for (const subject of ['users', 'products'])
          results.push(await compareWithCopy(storage, folder, subject, rows));
      return {
        measurements: [],
        ratios: results.flatMap(({ ratios }) => ratios),
        notes: [...results.map(({ note }) => note), 'Each load ran once, not in rounds.'],
      };
    } finally {
      process.off('exit', quit);
      await storage.stop();
    }
  },
} satisfies Scenario;
