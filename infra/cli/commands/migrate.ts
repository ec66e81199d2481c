import { writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { MigrationFilter } from '../../ops/migrate/visit-databases.ts';
import { wholeNumber, withSettingsOptions, type SettingsOptions } from '../options.ts';
import { commandSettings, findCluster, projectSettings } from '../settings.ts';
import { formatTable, print, report } from '../terminal.ts';

function labelOf(text: string): string {
  const label = text.replaceAll(/(?<=[a-z])(?=[A-Z])|[\s_]+/g, '-').toLowerCase();
  if (/^[a-z0-9][a-z0-9-]{0,79}$/.test(label)) return label;
  throw new InvalidArgumentError('Use up to 80 letters, digits and "-", as in add-stars.');
}

/** Its flags are those of `migrate`, which takes them wherever they stand. */
function createCommand(): Command {
  return new Command('create')
    .description('write a migration for what has changed in your entities; needs no cluster')
    .argument('[name]', 'what it does, such as add-stars', labelOf)
    .addHelpText('after', '\nIt takes --service, --config, --set and --json, as migrate does.')
    .action(async (label: string | undefined, _: object, command: Command) => {
      const flags = command.optsWithGlobals<SettingsOptions & { service?: string }>();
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

interface MigrateFlags extends SettingsOptions, MigrationFilter {
  plan?: boolean;
  lockTimeout?: number;
}

export function migrateCommand(): Command {
  return withSettingsOptions(new Command('migrate'))
    .description('bring the directory and every shard up to date')
    .option('--plan', 'show what would run, and change nothing')
    .option('--service <name>', 'only this service')
    .option('--tenant <name>', 'only this tenant')
    .option('--shard <name>', 'only this shard')
    .option(
      '--lock-timeout <ms>',
      'how long one try may wait for a table (default: 250)',
      wholeNumber(1, 600_000),
    )
    .option('--json', 'print JSON')
    .addCommand(createCommand())
    .action(async (flags: MigrateFlags) => {
      const settings = commandSettings(flags, { needsSecret: false });
      const filter = { service: flags.service, tenant: flags.tenant?.toLowerCase(), shard: flags.shard };
      const narrowed = Object.values(filter).some((value) => value !== undefined);
      const done = narrowed ? 'The chosen databases are up to date.' : 'Every database is up to date.';
      const { migrate, planMigrations } = await import('../../ops/migrate/migrate.ts');
      if (!flags.plan) {
        const { steps } = await migrate(settings, report, { ...filter, lockTimeoutMs: flags.lockTimeout });
        const { folder } = findCluster(flags);
        if (folder) writeFileSync(folder.migratedPath, new Date().toISOString());
        return print(flags, { applied: steps }, done);
      }
      const { steps, failures } = await planMigrations(settings, filter);
      const rows = steps.flatMap(({ shard, tenant, migrations }) =>
        migrations.map((it) => [shard, tenant ?? '', it]),
      );
      if (flags.json) console.log(JSON.stringify({ pending: steps }));
      else if (rows.length > 0) console.log(formatTable(['SHARD', 'TENANT', 'PENDING'], rows));
      else if (failures.length === 0) console.log(done);
      if (failures.length > 0) throw new OperatorError(failures.join('\n'));
    });
}
