import { Command, Option } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withTenantOptions, type TenantOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { print } from '../terminal.ts';

const ROLES = { user: 'USER', staff: 'STAFF', admin: 'ADMIN' } as const;

type TokenFlags = TenantOptions & { role?: keyof typeof ROLES; user?: string; scope?: string[] };

export function tokenCommand(): Command {
  return withTenantOptions(new Command('token'))
    .description('print an access token')
    .addOption(
      new Option(
        '--role <role>',
        'alone, admin: for an operator, who needs no account; with --user, the role of a user who has none',
      ).choices(Object.keys(ROLES)),
    )
    .option('--user <id>', "for this user: a user_id, or the uuid or text id in their issuer's tokens")
    .option('--scope <scopes...>', 'with --user: the scopes of the caller')
    .action(async (flags: TokenFlags) => {
      const { tenant, user, role, scope: scopes } = flags;
      if (user === undefined && (role !== 'admin' || scopes))
        throw new OperatorError('Say whose token: --role admin, or --user ID.');
      const settings = commandSettings(flags);
      const grant = { role: role && ROLES[role], scopes };
      const issued =
        user === undefined
          ? await (await import('../../ops/operator/operator-session.ts')).issueToken(settings, tenant)
          : await (await import('../../shop/accounts.ts')).issueUserToken(settings, tenant, user, grant);
      print(flags, issued, issued.token);
    });
}
