import { extname, join } from 'node:path';
import { Command } from 'commander';
import { acceptSettings, checkSettings } from '../../../shared/config/check-settings.ts';
import { DataFolder } from '../../dev/local/folder/data-folder.ts';
import { pinnedLayers } from '../../dev/local/local-settings.ts';
import type { DevOptions } from '../../dev/start-cluster.ts';
import { serviceNames, type BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { shopDemo } from '../../shop/demo.ts';
import { withShop } from '../../shop/shop.ts';
import { wholeNumber, withSettingsOptions, type SettingsOptions } from '../options.ts';
import { DEFAULT_CONFIG_FILE, userSources } from '../settings.ts';
import { exit, report, stopSignal } from '../terminal.ts';

type DevFlags = SettingsOptions &
  Omit<DevOptions, 'port' | 'services' | 'userSettings'> & {
    port?: number;
    cache: boolean;
    rateLimit: boolean;
  };

const TRIAL = join(import.meta.dirname, `../programs/trial${extname(import.meta.url)}`);

function readOptions(flags: DevFlags): { options: DevOptions; settings: BackendSettings } {
  const sources = userSources(flags);
  sources.overrides.push(...pinnedLayers({}));
  if (flags.port !== undefined)
    sources.overrides.push({ source: '--port', path: ['server', 'port'], value: flags.port });
  if (!flags.cache)
    sources.overrides.push({ source: '--no-cache', path: ['cache', 'enabled'], value: false });
  if (!flags.rateLimit)
    sources.overrides.push({ source: '--no-rate-limit', path: ['rateLimit', 'enabled'], value: false });
  const check = checkSettings(sources);
  const settings = withShop(acceptSettings(check, report));
  const { port, opsPort } = settings.server;
  const services = serviceNames(settings);
  return { options: { ...flags, port, opsPort, services, userSettings: check.input }, settings };
}

export function devCommand(): Command {
  return withSettingsOptions(new Command('dev'))
    .description('run a whole local cluster on loopback, and reload your subgraphs as they change')
    .option(
      '--port <port>',
      'port of the first gateway, or 0 for any (default: 4000)',
      wholeNumber(0, 65_535),
    )
    .option('--shards <count>', 'shards of a new cluster (default: 3)', wholeNumber(1, 64))
    .option(
      '--replicas <count>',
      'replicas of each shard (default: as before, at first 1)',
      wholeNumber(0, 8),
    )
    .option('--gateways <count>', 'gateway processes', wholeNumber(1, 32), 1)
    .option('--split', 'give each subgraph a process', false)
    .option('--synchronous', 'answer a write only once a replica has it', false)
    .option('--empty', 'leave out the demo data', false)
    .option('--no-cache', 'switch off both cache levels')
    .option('--no-rate-limit', 'switch off rate limits')
    .action(async (flags: DevFlags) => {
      const stop = stopSignal();
      const folder = new DataFolder(flags.dataDir);
      const loadSettings = (): BackendSettings =>
        withShop(acceptSettings(checkSettings({ configFile: folder.configPath }), report));
      const { runDev } = await import('../../dev/run-dev.ts');
      const settingsFiles = [userSources(flags).configFile ?? DEFAULT_CONFIG_FILE, '.env'];
      await runDev({
        folder,
        report,
        stop,
        loadSettings,
        settingsFiles,
        readOptions: () => readOptions(flags),
        demo: shopDemo,
        trialProgram: TRIAL,
      });
      await exit(0);
    });
}
