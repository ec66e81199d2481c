import { Command } from 'commander';
import { withSettingsOptions, type SettingsOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { confirm } from '../terminal.ts';

export function acceptCommand(): Command {
  return withSettingsOptions(new Command('accept'))
    .description('serve a shard again whose primary was restored from before a failover')
    .argument('<shard>', 'its name, that of a named database, or "directory"')
    .option('--yes', 'do not ask')
    .action(async (name: string, options: SettingsOptions & { yes?: boolean }) => {
      const settings = commandSettings(options, { needsSecret: false });
      const { acceptRestored } = await import('../../ops/cluster/accept-restored.ts');
      const node = await acceptRestored(settings, name, options.yes ? async () => undefined : confirm);
      console.log(
        `${node} now serves ${name}. Run "shardweave migrate", and then "shardweave verify --repair".`,
      );
    });
}
