import { mergeLayers } from '../../shared/config/merge-layers.ts';
import type { SettingsInput } from '../../shared/config/settings.ts';
import type { LocalStorage } from './local-storage.ts';
import { pinnedLayers } from './pinned-layers.ts';
import { standInDatabases } from './stand-in-databases.ts';
import type { DataFolder } from './state/data-folder.ts';
import { writePrivateFile } from './system/write-private-file.ts';

/** Writes the config file that every process of a local cluster reads: `base`, pointed at the local storage. */
export function writeLocalConfig(folder: DataFolder, storage: LocalStorage, base: object): void {
  const { databases = {}, subgraphs: given = {} } = base as SettingsInput;
  const clusterOf = (service: string): string | null => {
    const cluster = given[service]?.cluster;
    return cluster !== undefined && Object.hasOwn(databases, cluster) ? cluster : null;
  };
  const subgraphs = (storage.state.processes[0]?.subgraphs ?? []).flatMap(({ service, port }) => [
    {
      source: 'dev',
      path: ['subgraphs', service],
      value: { urls: [`http://127.0.0.1:${port}`], cluster: clusterOf(service), port: null },
    },
  ]);
  const config = mergeLayers([
    { source: 'dev', path: [], value: base },
    ...pinnedLayers(standInDatabases(storage.settings, databases)),
    ...subgraphs,
  ]);
  writePrivateFile(folder.configPath, `${JSON.stringify(config, null, 2)}\n`);
}
