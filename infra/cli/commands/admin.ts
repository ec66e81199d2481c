import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withTenantOptions, type TenantOptions } from '../options.ts';
import { commandSettings } from '../settings.ts';
import { print } from '../terminal.ts';

async function readPassword(): Promise<string> {
  if (process.stdin.isTTY)
    throw new OperatorError('Pipe the password in, so that the terminal does not show it.');
  return (await text(process.stdin)).replace(/\r?\n$/, '');
}

export function adminCommand(): Command {
  const create = withTenantOptions(new Command('create'))
    .description('create an account with the role ADMIN, and print its random password')
    .requiredOption('--email <email>', 'the email to sign in with')
    .option('--name <name>', 'the name that others see', 'Admin')
    .option('--password-stdin', 'read the password from standard input instead')
    .action(async (options: TenantOptions & { email: string; name: string; passwordStdin?: boolean }) => {
      const settings = commandSettings(options);
      const { email, name, passwordStdin } = options;
      const password = passwordStdin ? await readPassword() : randomBytes(18).toString('base64url');
      const { createAdmin } = await import('../../shop/accounts.ts');
      const admin = await createAdmin(settings, options.tenant, { email, name, password });
      if (options.json) return console.log(JSON.stringify({ ...admin, ...(!passwordStdin && { password }) }));
      console.log(`Created the admin ${admin.email}, user ${admin.id}.`);
      if (!passwordStdin) console.log(`Password, shown only now: ${password}`);
    });
  const promote = withTenantOptions(new Command('promote'))
    .description('give an account that exists the role ADMIN')
    .argument('<id>', 'the id of the user')
    .action(async (id: string, options: TenantOptions) => {
      const settings = commandSettings(options);
      const { promoteToAdmin } = await import('../../shop/accounts.ts');
      const admin = await promoteToAdmin(settings, options.tenant, id);
      print(options, admin, `User ${admin.id}, ${admin.name}, is an admin.`);
    });
  return new Command('admin')
    .description('make the first admin of a tenant')
    .addCommand(create)
    .addCommand(promote);
}
