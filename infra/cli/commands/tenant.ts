import { Command, InvalidArgumentError } from 'commander';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { CUSTOM_FIELD_TYPES, TENANT_LIMITS } from '../../../shared/request/tenant.ts';
import { findTenant } from '../../ops/cluster/require-known.ts';
import type { TenantChanges } from '../../ops/tenants/set-tenant.ts';
import {
  letProcessesNotice,
  listTenants,
  resumeTenant,
  suspendTenant,
} from '../../ops/tenants/tenant-records.ts';
import { withSettingsOptions, type SettingsOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { confirm, formatTable, print } from '../terminal.ts';

/** A command whose first argument is a tenant. */
function tenantSubcommand(name: string, description: string): Command {
  return withSettingsOptions(new Command(name))
    .description(description)
    .argument('<tenant>', 'the name of the tenant')
    .option('--json', 'print JSON');
}

/** Prints once the change is live, so that the next line of a script can rely on it. */
async function printChange(options: SettingsOptions, result: unknown, text: string): Promise<void> {
  await letProcessesNotice();
  print(options, result, text);
}

const onOff = (on: boolean): string => (on ? 'on' : 'off');

function formatTenants(tenants: readonly StoredTenant[]): string {
  const rows = tenants.map(({ name, status, id, currency, features, limits = {} }) => {
    const switches = Object.entries(features).map(([key, on]) => `${key}=${onOff(on)}`);
    const overrides = Object.entries(limits).map(([key, max]) => `${key}=${max}`);
    return [name, status, id, currency, [...switches, ...overrides].join(' ')];
  });
  return formatTable(['TENANT', 'STATUS', 'ID', 'CURRENCY', 'SET'], rows);
}

interface SetOptions extends SettingsOptions {
  currency?: string;
  feature?: TenantChanges['features'];
  limit?: TenantChanges['limits'];
}

const SWITCH = new Map([
  ['on', true],
  ['true', true],
  ['off', false],
  ['false', false],
]);

/** Collects repeated `KEY=VALUE` flags. The value `default` gives null. */
function pairs<V>(read: (value: string) => V | undefined, expected: string) {
  return (pair: string, earlier: Record<string, V | null> = {}): Record<string, V | null> => {
    const [, key = '', text = ''] = /^([^=]+)=(.*)$/.exec(pair) ?? [];
    const value = text === 'default' ? null : read(text);
    if (value === undefined) throw new InvalidArgumentError(`Expected ${expected}.`);
    return { ...earlier, [key]: value };
  };
}

function setCommand(): Command {
  return tenantSubcommand('set', 'change feature switches, limits or the currency')
    .option(
      '--feature <name=value>',
      'on, off or default; may be repeated',
      pairs((text) => SWITCH.get(text), 'NAME=on, NAME=off or NAME=default'),
    )
    .option(
      '--limit <key=value>',
      `a number or default, for ${Object.keys(TENANT_LIMITS).join(', ')}; may be repeated`,
      pairs((text) => (/^\d+$/.test(text) ? Number(text) : undefined), 'KEY=NUMBER or KEY=default'),
    )
    .option('--currency <code>', 'only while the tenant has no prices')
    .action(async (name: string, options: SetOptions) => {
      const { currency, feature: features, limit: limits } = options;
      if (currency === undefined && !features && !limits)
        throw new OperatorError('Say what to change: --feature, --limit or --currency.');
      const settings = commandSettings(options);
      const { setTenant } = await import('../../ops/tenants/set-tenant.ts');
      const tenant = await setTenant(settings, name, { currency, features, limits });
      await printChange(options, tenant, formatTenants([tenant]));
    });
}

function fieldCommand(): Command {
  const add = tenantSubcommand('add', 'declare a field, or give a one-of field more values')
    .argument('<field>', 'such as product.colour or user.birthday')
    .requiredOption('--type <type>', CUSTOM_FIELD_TYPES.join(', '))
    .option('--values <values>', 'for one-of: its values, between commas', (text) => text.split(','))
    .action(
      async (name: string, path: string, options: SettingsOptions & { type: string; values?: string[] }) => {
        const settings = commandSettings(options);
        const { addField } = await import('../../ops/tenants/custom-fields.ts');
        const tenant = await addField(settings, name, path, options);
        await printChange(options, tenant, `Tenant ${tenant.name} has the field ${path}.`);
      },
    );

  const list = tenantSubcommand('list', 'show the fields').action(
    async (name: string, options: SettingsOptions) => {
      const { customFields } = findTenant(await listTenants(commandSettings(options)), name);
      const fields = Object.entries(customFields).flatMap(([subject, declared]) =>
        Object.entries(declared).map(([field, declaration]) => ({
          name: `${subject}.${field}`,
          ...declaration,
        })),
      );
      const rows = fields.map((field) => [
        field.name,
        field.type,
        'values' in field ? field.values.join(', ') : '',
      ]);
      print(options, { fields }, formatTable(['FIELD', 'TYPE', 'VALUES'], rows) || 'No field is declared.');
    },
  );

  const remove = tenantSubcommand('remove', 'remove a field and delete its values')
    .argument('<field>', 'such as product.colour')
    .option('-y, --yes', 'do not ask first')
    .action(async (name: string, path: string, options: SettingsOptions & { yes?: boolean }) => {
      const settings = commandSettings(options);
      if (!options.yes) await confirm(`Delete every value of ${path} in tenant ${name}, for good?`);
      const { removeField } = await import('../../ops/tenants/custom-fields.ts');
      const tenant = await removeField(settings, name, path);
      await printChange(options, tenant, `Removed the field ${path} from tenant ${tenant.name}.`);
    });

  return new Command('field')
    .description('custom fields on users and products')
    .addCommand(add)
    .addCommand(list)
    .addCommand(remove);
}

function statusSubcommand(verb: string, description: string, change: typeof suspendTenant): Command {
  return tenantSubcommand(verb, description).action(async (name: string, options: SettingsOptions) => {
    const tenant = await change(commandSettings(options), name);
    await printChange(options, tenant, `Tenant ${tenant.name} is ${tenant.status}.`);
  });
}

export function tenantCommand(): Command {
  const add = tenantSubcommand('add', 'create a tenant, with a database on every shard')
    .option('--currency <code>', 'of its prices (default: USD)')
    .action(async (name: string, options: SettingsOptions & { currency?: string }) => {
      const settings = commandSettings(options);
      const { addTenant } = await import('../../ops/tenants/add-and-remove.ts');
      const { tenant, added } = await addTenant(settings, name, options);
      const text = added
        ? `Added tenant ${tenant.name}, with prices in ${tenant.currency}.`
        : `Tenant ${tenant.name} exists already, and is ${tenant.status}.`;
      await printChange(options, tenant, text);
    });

  const list = withSettingsOptions(new Command('list'))
    .description('show all tenants')
    .option('--json', 'print JSON')
    .action(async (options: SettingsOptions) => {
      const tenants = await listTenants(commandSettings(options));
      print(options, { tenants }, formatTenants(tenants));
    });

  const features = tenantSubcommand('features', 'show every feature switch').action(
    async (name: string, options: SettingsOptions) => {
      const settings = commandSettings(options);
      const tenant = findTenant(await listTenants(settings), name);
      const { tenantFeatures } = await import('../../ops/tenants/set-tenant.ts');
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

  const suspend = statusSubcommand('suspend', 'refuse its requests, and keep its data', suspendTenant);
  const resume = statusSubcommand('resume', 'take its requests again', resumeTenant);

  const remove = tenantSubcommand('remove', 'delete a tenant and all its data')
    .option('-y, --yes', 'do not ask first')
    .action(async (name: string, options: SettingsOptions & { yes?: boolean }) => {
      const settings = commandSettings(options);
      const tenant = findTenant(await listTenants(settings), name);
      const { removeTenant, requireRemovable } = await import('../../ops/tenants/add-and-remove.ts');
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
