import { acceptSettings, checkSettings } from '../../shared/config/check-settings.ts';
import type { Settings } from '../../shared/config/settings.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { findCluster } from './find-cluster.ts';
import { report } from './report.ts';
import type { SettingsOptions } from './with-settings-options.ts';

/** The settings of a command that has the flags of `withSettingsOptions`. It reads the files anew at each call. */
export function commandSettings(
  options: SettingsOptions,
  { needsSecret = true, needsStorage = true } = {},
): Settings {
  const { sources } = findCluster(options, { assumeLocal: needsStorage });
  const check = checkSettings(sources, { needsSecret });
  if (
    needsStorage &&
    !sources.configFile &&
    check.settings &&
    !check.settings.directory &&
    !check.settings.secret
  ) {
    throw new OperatorError(
      'No cluster found. Start a local one with "shardweave dev", or name one with --data-dir or --config (in production, with a secret).',
    );
  }
  return acceptSettings(check, report);
}
