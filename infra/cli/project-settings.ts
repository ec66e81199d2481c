import { acceptSettings, checkSettings } from '../../shared/config/check-settings.ts';
import type { Settings } from '../../shared/config/settings.ts';
import { findCluster } from './find-cluster.ts';
import { report } from './report.ts';
import { userSources } from './user-sources.ts';
import type { SettingsOptions } from './with-settings-options.ts';

/**
 * The settings of a command that works on the user's code, and on no cluster. It reads the user's files as they are
 * now, not the copy that a stopped `dev` has left, and in the environment that `dev` would give them.
 */
export function projectSettings(options: SettingsOptions): Settings {
  const sources = options.dataDir ? findCluster(options).sources : userSources(options);
  const dotEnv = { SHARDWEAVE_ENVIRONMENT: 'development', ...sources.dotEnv };
  return acceptSettings(checkSettings({ ...sources, dotEnv }, { needsSecret: false }), report);
}
