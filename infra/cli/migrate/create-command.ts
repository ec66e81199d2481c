import { relative } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { projectSettings } from '../project-settings.ts';
import { report } from '../report.ts';
import type { SettingsOptions } from '../with-settings-options.ts';

function labelOf(text: string): string {
  const label = text.replaceAll(/(?<=[a-z])(?=[A-Z])|[\s_]+/g, '-').toLowerCase();
  if (/^[a-z0-9][a-z0-9-]{0,79}$/.test(label)) return label;
  throw new InvalidArgumentError('Use up to 80 letters, digits and "-", as in add-stars.');
}

/** Its flags are those of `migrate`, which takes them wherever they stand. */
export function createCommand(): Command {
  return new Command('create')
    .description('write a migration for what has changed in your entities; needs no cluster')
    .argument('[name]', 'what it does, such as add-stars', labelOf)
    .addHelpText('after', '\nIt takes --service, --config, --set and --json, as migrate does.')
    .action(async (label: string | undefined, _: object, command: Command) => {
      const flags = command.optsWithGlobals<SettingsOptions & { service?: string; json?: boolean }>();
      const unfit = ['plan', 'tenant', 'shard', 'lockTimeout'].some((flag) => flag in flags);
      if (unfit)
        command.error('--plan, --tenant, --shard and --lock-timeout do not go with "migrate create".');
      const settings = projectSettings(flags);
      const { createMigrations } = await import('../../dev/scaffold/create-migrations.ts');
      const migrations = await createMigrations(settings, { service: flags.service, label });
      if (flags.json) return console.log(JSON.stringify({ migrations }));
      for (const { subgraph, file, destructive, warnings } of migrations) {
        console.log(
          file
            ? `Wrote ${relative('.', file)}`
            : `Nothing has changed: the migrations of ${subgraph} fit its entities.`,
        );
        if (destructive) report('Warning: it is destructive. Read it, and then run "shardweave migrate".');
        for (const warning of warnings) report(`  ${warning}`);
      }
    });
}
