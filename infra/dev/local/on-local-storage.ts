import type { SettingsInput } from '../../../shared/config/settings.ts';
import { mergeLayers } from '../../../shared/config/settings-layer.ts';
import { pinnedLayers } from './pinned-layers.ts';
import { standInDatabases } from './stand-in-databases.ts';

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
