import { Command, Option } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withTenantOptions, type TenantOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { print } from '../terminal.ts';

export function tokenCommand(): Command {
  return withTenantOptions(new Command('token'))
    .description('print an access token')
    .addOption(
      new Option('--role <role>', 'for an operator, who needs no account')
        .choices(['admin'])
        .conflicts('user'),
    )
    .option('--user <id>', 'for this user, with their role')
    .action(async (options: TenantOptions & { role?: string; user?: string }) => {
      if (options.role === undefined && options.user === undefined)
        throw new OperatorError('Say whose token: --role admin, or --user ID.');
      const settings = commandSettings(options);
      const { tenant, user } = options;
      const issued =
        user === undefined
          ? await (await import('../../ops/operator/operator-session.ts')).issueToken(settings, tenant)
          : await (await import('../../shop/accounts.ts')).issueUserToken(settings, tenant, user);
      print(options, issued, issued.token);
    });
}
