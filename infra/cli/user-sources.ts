import { existsSync, statSync } from 'node:fs';
import { parseEnv } from 'node:util';
import type { SettingsSources } from '../../shared/config/gather-layers.ts';
import { flagLayer } from '../../shared/config/text-layers.ts';
import { readTextFile } from '../../shared/platform/read-text-file.ts';
import type { SettingsOptions } from './with-settings-options.ts';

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
