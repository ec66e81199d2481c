import { Command } from 'commander';
import { findTenant, listTenants } from '../../ops/tenants/list-tenants.ts';
import { resumeTenant, suspendTenant } from '../../ops/tenants/suspend-tenant.ts';
import { commandSettings } from '../command-settings.ts';
import { confirm } from '../confirm.ts';
import { formatTable } from '../format-table.ts';
import { fieldCommand } from '../tenant/field-command.ts';
import { formatTenants } from '../tenant/format-tenants.ts';
import { setCommand } from '../tenant/set-command.ts';
import { print, printChange, tenantSubcommand, type SubcommandOptions } from '../tenant/tenant-subcommand.ts';
import { withSettingsOptions } from '../with-settings-options.ts';

const onOff = (on: boolean): string => (on ? 'on' : 'off');

export function tenantCommand(): Command {
  const add = tenantSubcommand('add', 'create a tenant, with a database on every shard')
    .option('--currency <code>', 'of its prices (default: USD)')
    .action(async (name: string, options: SubcommandOptions & { currency?: string }) => {
      const settings = commandSettings(options);
      const { addTenant } = await import('../../ops/tenants/add-tenant.ts');
      const { tenant, added } = await addTenant(settings, name, options);
      const text = added
        ? `Added tenant ${tenant.name}, with prices in ${tenant.currency}.`
        : `Tenant ${tenant.name} exists already, and is ${tenant.status}.`;
      await printChange(options, tenant, text);
    });

  const list = withSettingsOptions(new Command('list'))
    .description('show all tenants')
    .option('--json', 'print JSON')
    .action(async (options: SubcommandOptions) => {
      const tenants = await listTenants(commandSettings(options));
      print(options, { tenants }, formatTenants(tenants));
    });

  const features = tenantSubcommand('features', 'show every feature switch').action(
    async (name: string, options: SubcommandOptions) => {
      const settings = commandSettings(options);
      const tenant = findTenant(await listTenants(settings), name);
      const { tenantFeatures } = await import('../../ops/tenants/tenant-features.ts');
      const all = await tenantFeatures(settings, tenant);
      const rows = all.map((it) => [
        it.name,
        onOff(it.enabled),
        onOff(it.default),
        it.subgraph,
        it.description,
      ]);
      print(
        options,
        { features: all },
        formatTable(['FEATURE', 'NOW', 'DEFAULT', 'SUBGRAPH', 'WHEN ON'], rows),
      );
    },
  );

  const setStatus =
    (change: typeof suspendTenant) =>
    async (name: string, options: SubcommandOptions): Promise<void> => {
      const tenant = await change(commandSettings(options), name);
      await printChange(options, tenant, `Tenant ${tenant.name} is ${tenant.status}.`);
    };
  const suspend = tenantSubcommand('suspend', 'refuse its requests, and keep its data').action(
    setStatus(suspendTenant),
  );
  const resume = tenantSubcommand('resume', 'take its requests again').action(setStatus(resumeTenant));

  const remove = tenantSubcommand('remove', 'delete a tenant and all its data')
    .option('-y, --yes', 'do not ask first')
    .action(async (name: string, options: SubcommandOptions) => {
      const settings = commandSettings(options);
      const tenant = findTenant(await listTenants(settings), name);
      const { removeTenant, requireRemovable } = await import('../../ops/tenants/remove-tenant.ts');
      requireRemovable(tenant);
      if (!options.yes)
        await confirm(`Delete tenant ${tenant.name} and all its data on every shard, for good?`);
      await removeTenant(settings, tenant);
      print(options, { removed: tenant.name }, `Removed tenant ${tenant.name}.`);
    });

  const command = new Command('tenant').description('add, change and remove tenants');
  for (const each of [add, list, setCommand(), features, fieldCommand(), suspend, resume, remove])
    command.addCommand(each);
  return command;
}
