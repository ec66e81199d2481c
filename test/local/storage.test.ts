import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect, test } from 'vitest';
import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { setShardCount } from '../../infra/dev/local/local-control.ts';
import { startNotes } from './start-notes.ts';

test('nodes are private, know letters beyond ASCII, and can be added and removed', async () => {
  const storage = await startNotes({ shards: 1 });
  const url = new URL(storage.settings.directory!.nodes[0]!.url);
  url.password = 'wrong';
  await expect(new pg.Client(url.href).connect()).rejects.toThrow(/password authentication failed/);
  for (const file of ['cluster.json', 'config.json'])
    expect(statSync(join(storage.dataDir, file)).mode & 0o777).toBe(0o600);
  await storage.sql('shard0a', 'CREATE EXTENSION pg_trgm');
  expect(
    await storage.sql(
      'shard0a',
      `SELECT similarity('Éclair Жук', 'éclair жук') AS alike, cardinality(show_trgm('жук')) AS grams,
      current_setting('listen_addresses') AS host, current_setting('unix_socket_directories') AS sockets`,
    ),
  ).toEqual([{ alike: 1, grams: 4, host: '127.0.0.1', sockets: '' }]);

  const folder = new DataFolder(storage.dataDir);
  const identify = (node: string) => storage.sql(node, 'SELECT system_identifier FROM pg_control_system()');
  await setShardCount(folder, 2, () => {});
  expect(await identify('shard1a')).not.toEqual(await identify('shard0a'));
  expect(readFileSync(folder.configPath, 'utf8')).toContain('shard1a');
  await setShardCount(folder, 1, () => {});
  expect(storage.pid('shard1a')).toBeUndefined();
  expect(existsSync(folder.at('nodes', 'shard1a'))).toBe(false);
});

test('a pid that another process has taken over is not ours', async () => {
  const storage = await startNotes({ shards: 1 });
  await storage.kill('shard0a');
  const record = join(storage.dataDir, 'run', 'shard0a.pid');
  writeFileSync(record, readFileSync(record, 'utf8').replace(/^\d+/, String(process.pid)));
  expect(storage.pid('shard0a')).toBeUndefined();
});
