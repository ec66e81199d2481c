import { Command } from 'commander';
import { CUSTOM_FIELD_TYPES } from '../../../shared/request/tenant.ts';
import { findTenant, listTenants } from '../../ops/tenants/list-tenants.ts';
import { commandSettings } from '../command-settings.ts';
import { confirm } from '../confirm.ts';
import { formatTable } from '../format-table.ts';
import { print, printChange, tenantSubcommand, type SubcommandOptions } from './tenant-subcommand.ts';

export function fieldCommand(): Command {
  const add = tenantSubcommand('add', 'declare a field, or give a one-of field more values')
    .argument('<field>', 'such as product.colour or user.birthday')
    .requiredOption('--type <type>', CUSTOM_FIELD_TYPES.join(', '))
    .option('--values <values>', 'for one-of: its values, between commas', (text) => text.split(','))
    .action(
      async (
        name: string,
        path: string,
        options: SubcommandOptions & { type: string; values?: string[] },
      ) => {
        const settings = commandSettings(options);
        const { addField } = await import('../../ops/tenants/add-field.ts');
        const tenant = await addField(settings, name, path, options);
        await printChange(options, tenant, `Tenant ${tenant.name} has the field ${path}.`);
      },
    );

  const list = tenantSubcommand('list', 'show the fields').action(
    async (name: string, options: SubcommandOptions) => {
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
    .action(async (name: string, path: string, options: SubcommandOptions) => {
      const settings = commandSettings(options);
      if (!options.yes) await confirm(`Delete every value of ${path} in tenant ${name}, for good?`);
      const { removeField } = await import('../../ops/tenants/remove-field.ts');
      const tenant = await removeField(settings, name, path);
      await printChange(options, tenant, `Removed the field ${path} from tenant ${tenant.name}.`);
    });

  return new Command('field')
    .description('custom fields on users and products')
    .addCommand(add)
    .addCommand(list)
    .addCommand(remove);
}
