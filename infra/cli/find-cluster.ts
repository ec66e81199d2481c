import { readConfigFile, type SettingsSources } from '../../shared/config/gather-layers.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { pinnedLayers } from '../dev/local/pinned-layers.ts';
import { DataFolder } from '../dev/local/state/data-folder.ts';
import { userSources } from './user-sources.ts';
import type { SettingsOptions } from './with-settings-options.ts';

/** Decides between a local cluster and a configured one. `folder` is set for the former. */
export function findCluster(
  options: SettingsOptions,
  { assumeLocal = true } = {},
): { sources: SettingsSources; folder?: DataFolder } {
  if (options.config && options.dataDir) throw new OperatorError('Give --config or --data-dir, not both.');
  const sources = userSources(options);
  const folder = new DataFolder(options.dataDir);
  if (!options.dataDir) {
    const { SHARDWEAVE_CONFIG, SHARDWEAVE_ENVIRONMENT } = { ...sources.dotEnv, ...sources.variables };
    const meansAnother = options.config || SHARDWEAVE_CONFIG || SHARDWEAVE_ENVIRONMENT === 'production';
    if (meansAnother || !assumeLocal || !folder.hasCluster) return { sources };
  }
  folder.readState();
  const pinned = pinnedLayers(readConfigFile(folder.configPath));
  // `dev` has already folded the user's config file and `.env` into the folder's file, below its own flags.
  return {
    folder,
    sources: {
      configFile: folder.configPath,
      variables: sources.variables,
      overrides: [...pinned, ...sources.overrides],
    },
  };
}
