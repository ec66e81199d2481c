import { Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withSettingsOptions, type TenantOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { print, report } from '../terminal.ts';

export function verifyCommand(): Command {
  return withSettingsOptions(new Command('verify'))
    .description('check that rows, directory, orders and migrations are in order')
    .option('--repair', 'mend what is safe to')
    .option('--tenant <name>', 'only this tenant')
    .option('--json', 'print JSON')
    .action(async (flags: TenantOptions & { repair?: boolean }) => {
      const { repair = false, tenant } = flags;
      const settings = commandSettings(flags, { needsSecret: repair });
      const { verify } = await import('../../ops/verify/verify.ts');
      const { shopChecks } = await import('../../shop/verify/shop-checks.ts');
      const { faults, repaired } = await verify(settings, {
        checks: shopChecks(settings),
        repair,
        tenant,
        report,
      });
      const lines = [
        ...repaired.map(({ message }) => `repaired: ${message}`),
        ...faults.map(({ kind, message }) => `${kind}: ${message}`),
        ...(faults.length === 0 ? [repaired.length > 0 ? 'No fault is left.' : 'No fault was found.'] : []),
      ];
      print(flags, { faults, repaired }, lines.join('\n'));
      if (faults.length === 0) return;
      const repairable = faults.filter((fault) => fault.repairable).length;
      const hint = repairable > 0 ? ` "shardweave verify --repair" may mend ${repairable}.` : '';
      throw new OperatorError(`${faults.length === 1 ? '1 fault' : `${faults.length} faults`}.${hint}`);
    });
}
