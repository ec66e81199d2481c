import { existsSync, statSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { acceptSettings, checkSettings } from '../../shared/config/check-settings.ts';
import { readConfigFile, type SettingsSources } from '../../shared/config/gather-layers.ts';
import { flagLayer } from '../../shared/config/text-layers.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { readTextFile } from '../../shared/platform/read-text-file.ts';
import { DataFolder } from '../dev/local/folder/data-folder.ts';
import { pinnedLayers } from '../dev/local/local-settings.ts';
import type { BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';
import { withShop } from '../shop/shop.ts';
import type { SettingsOptions } from './options.ts';
import { report } from './terminal.ts';

export const DEFAULT_CONFIG_FILE = 'shardweave.config.json';

/** The sources of settings that the user wrote, with no regard to a local cluster. */
export function userSources(
  options: SettingsOptions,
): Required<Omit<SettingsSources, 'configFile'>> & SettingsSources {
  // A folder of that name is a Python environment.
  const hasDotEnv = existsSync('.env') && !statSync('.env').isDirectory();
  const dotEnv = hasDotEnv ? parseEnv(readTextFile('.env')) : {};
  const named = options.config || process.env.SHARDWEAVE_CONFIG || dotEnv.SHARDWEAVE_CONFIG;
  return {
    configFile: named || (existsSync(DEFAULT_CONFIG_FILE) ? DEFAULT_CONFIG_FILE : undefined),
    dotEnv,
    variables: process.env,
    overrides: (options.set ?? []).map(flagLayer),
  };
}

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

/** The settings of a command that has the flags of `withSettingsOptions`. It reads the files anew at each call. */
export function commandSettings(
  options: SettingsOptions,
  { needsSecret = true, needsStorage = true } = {},
): BackendSettings {
  const { sources } = findCluster(options, { assumeLocal: needsStorage });
  const check = checkSettings(sources, { needsSecret });
  const isUnconfigured =
    !sources.configFile && check.settings && !check.settings.directory && !check.settings.secret;
  if (needsStorage && isUnconfigured) {
    throw new OperatorError(
      'No cluster found. Start a local one with "shardweave dev", or name one with --data-dir or --config (in production, with a secret).',
    );
  }
  return withShop(acceptSettings(check, report));
}

/**
 * The settings of a command that works on the user's code, and on no cluster. It reads the user's files as they are
 * now, not the copy that a stopped `dev` has left, and in the environment that `dev` would give them.
 */
export function projectSettings(options: SettingsOptions): BackendSettings {
  const sources = options.dataDir ? findCluster(options).sources : userSources(options);
  const dotEnv = { SHARDWEAVE_ENVIRONMENT: 'development', ...sources.dotEnv };
  return withShop(acceptSettings(checkSettings({ ...sources, dotEnv }, { needsSecret: false }), report));
}
