import { writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { MigrationFilter } from '../../ops/migrate/visit-databases.ts';
import { commandSettings } from '../command-settings.ts';
import { findCluster } from '../find-cluster.ts';
import { formatTable } from '../format-table.ts';
import { createCommand } from '../migrate/create-command.ts';
import { report } from '../report.ts';
import { wholeNumber } from '../whole-number.ts';
import { withSettingsOptions, type SettingsOptions } from '../with-settings-options.ts';

interface Flags extends SettingsOptions, MigrationFilter {
  plan?: boolean;
  json?: boolean;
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
    .action(async (flags: Flags) => {
      const settings = commandSettings(flags, { needsSecret: false });
      const filter = { service: flags.service, tenant: flags.tenant?.toLowerCase(), shard: flags.shard };
      const narrowed = Object.values(filter).some((value) => value !== undefined);
      const done = narrowed ? 'The chosen databases are up to date.' : 'Every database is up to date.';
      if (!flags.plan) {
        const { migrate } = await import('../../ops/migrate/migrate.ts');
        const { steps } = await migrate(settings, report, { ...filter, lockTimeoutMs: flags.lockTimeout });
        const { folder } = findCluster(flags);
        if (folder) writeFileSync(folder.migratedPath, new Date().toISOString());
        return console.log(flags.json ? JSON.stringify({ applied: steps }) : done);
      }
      const { planMigrations } = await import('../../ops/migrate/plan-migrations.ts');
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
