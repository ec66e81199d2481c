import { InvalidArgumentError, type Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { TENANT_LIMITS } from '../../../shared/request/tenant.ts';
import type { TenantChanges } from '../../ops/tenants/set-tenant.ts';
import { commandSettings } from '../command-settings.ts';
import { formatTenants } from './format-tenants.ts';
import { printChange, tenantSubcommand, type SubcommandOptions } from './tenant-subcommand.ts';

interface SetOptions extends SubcommandOptions {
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

export function setCommand(): Command {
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
