import { mergeLayers } from '../../../shared/config/settings-layer.ts';
import type { LocalStorage } from './local-storage.ts';
import { onLocalStorage } from './on-local-storage.ts';
import type { DataFolder } from './state/data-folder.ts';
import { writePrivateFile } from './system/write-private-file.ts';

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
