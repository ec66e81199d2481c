import { hash } from 'node:crypto';
import type { SettingsInput } from '../../../shared/config/settings.ts';
import { mergeLayers, type SettingsLayer } from '../../../shared/config/settings-layer.ts';
import type { DataFolder } from './folder/data-folder.ts';
import type { LocalStorage } from './local-storage.ts';
import { writePrivateFile } from './system/private-files.ts';

/**
 * The settings that a local cluster keeps whatever files and variables say. A `.env` written for production must
 * not send migrations and demo data there, nor put a development gateway on the network.
 */
export function pinnedLayers(local: SettingsInput): SettingsLayer[] {
  const pins: [string[], unknown][] = [
    [['environment'], 'development'],
    [['secret'], local.secret],
    [['directory'], local.directory],
    [['clusters'], local.clusters],
    ...Object.entries(local.databases ?? {}).flatMap(([name, { legacy, nodes }]): [string[], unknown][] =>
      legacy ? [] : [[['databases', name, 'nodes'], nodes]],
    ),
    [['redis', 'url'], local.redis?.url],
    [['server', 'host'], '127.0.0.1'],
    [['server', 'opsHost'], '127.0.0.1'],
  ];
  const source = 'the local cluster';
  return pins.flatMap(([path, value]) => [
    { source, path, value: null },
    { source, path, value },
  ]);
}

/**
 * Gives each named database that would be migrated a place on the first shard's servers, which no reshard removes.
 * A legacy one stays where the settings say.
 */
export function standInDatabases(
  local: SettingsInput,
  named: SettingsInput['databases'] = {},
): SettingsInput {
  const nodes = local.clusters?.main?.shards[0]?.nodes ?? [];
  const standIns = Object.entries(named)
    .filter(([, { legacy }]) => !legacy)
    .map(([database]) => {
      // With a tenant's suffix, a longer name would pass PostgreSQL's limit.
      const pathname =
        database.length > 20 ? `db_${hash('sha256', database).slice(0, 20)}` : `db_${database}`;
      const moved = nodes.map(({ name, url }) => ({
        name,
        url: Object.assign(new URL(url), { pathname }).href,
      }));
      return [database, { nodes: moved }] as const;
    });
  return { ...local, databases: Object.fromEntries(standIns) };
}

/** The user's settings, with all that would be migrated moved to local storage, which has only the cluster `main`. */
export function onLocalStorage(local: SettingsInput, base: SettingsInput): SettingsInput {
  const { databases = {}, subgraphs = {} } = base;
  const placed = Object.entries(subgraphs).map(([name, { cluster = 'main' }]) => ({
    source: 'dev',
    path: ['subgraphs', name],
    value: { urls: null, port: null, cluster: Object.hasOwn(databases, cluster) ? cluster : null },
  }));
  return mergeLayers([
    { source: 'dev', path: [], value: base },
    ...pinnedLayers(standInDatabases(local, databases)),
    ...placed,
  ]);
}

/** Writes the config file that every process of a local cluster reads: `base`, pointed at the local storage. */
export function writeLocalConfig(folder: DataFolder, storage: LocalStorage, base: object): void {
  const urls = (storage.state.processes[0]?.subgraphs ?? []).map(({ service, port }) => ({
    source: 'dev',
    path: ['subgraphs', service, 'urls'],
    value: [`http://127.0.0.1:${port}`],
  }));
  const config = mergeLayers([
    { source: 'dev', path: [], value: onLocalStorage(storage.settings, base) },
    ...urls,
  ]);
  writePrivateFile(folder.configPath, `${JSON.stringify(config, null, 2)}\n`);
}
