import { Command, InvalidArgumentError, Option } from 'commander';
import { requireBuiltIn } from '../../ops/subgraphs/registered-subgraphs.ts';
import type { Mapping } from '../../ops/transfer/columns/match-columns.ts';
import type { ProductImportOptions } from '../../shop/transfer/import-products.ts';
import { wholeNumber, withTenantOptions, type TenantOptions } from '../options.ts';
import { TransferProgressBar } from '../progress.ts';
import { commandSettings } from '../settings.ts';
import { print } from '../terminal.ts';

function addMapping(text: string, earlier: Mapping = []): Mapping {
  const at = text.lastIndexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write it as "Their column=field".');
  return [...earlier, [text.slice(0, at).trim(), text.slice(at + 1).trim()]];
}

function encodingNamed(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new InvalidArgumentError('Give a name such as utf-8, windows-1250, macintosh or shift_jis.');
  }
}

function decimalMark(text: string): '.' | ',' {
  if (text === 'point' || text === '.') return '.';
  if (text === 'comma' || text === ',') return ',';
  throw new InvalidArgumentError('Give point or comma.');
}

function subcommand(name: 'products' | 'users'): Command {
  return withTenantOptions(new Command(name))
    .argument('<file>', 'CSV, TSV, JSON Lines, a JSON array or .xlsx; - for standard input')
    .option(
      '--map <column=field>',
      'read a column as a field, or with no field ignore it; repeatable',
      addMapping,
    )
    .option('--time-zone <name>', 'of the times that state none, such as UTC or Europe/Berlin')
    .option('--decimal <mark>', 'point or comma, where the file leaves it in doubt', decimalMark)
    .option('--encoding <name>', 'of text that is not UTF-8, UTF-16 or Windows-1252', encodingNamed)
    .option('--sheet <name>', 'the sheet of a workbook')
    .option('--rejects <file>', 'write the bad rows here, to be mended and imported')
    .option('--dry-run', 'check and count, and change nothing')
    .action(async (path: string, options: TenantOptions & Omit<ProductImportOptions, 'path'>) => {
      const settings = commandSettings(options);
      requireBuiltIn(settings, `import ${name}`, name, 'users');
      const { asOperator } = await import('../../ops/operator/operator-session.ts');
      const importer =
        name === 'products'
          ? (await import('../../shop/transfer/import-products.ts')).importProducts
          : (await import('../../shop/transfer/import-users.ts')).importUsers;
      const progress = new TransferProgressBar();
      const counts = await asOperator(
        settings,
        options.tenant,
        (session) => importer(session, { ...options, path }, progress),
        async () => commandSettings(options),
      ).finally(() => progress.clear());
      const summary = Object.entries(counts).map(([outcome, count]) => `${count} ${outcome}`);
      const ending = options.dryRun ? ' Nothing was written.' : '';
      print(options, counts, `${summary.join(', ')}.${ending}`);
      if (counts.rejected > 0) process.exitCode = 1;
    });
}

export function importCommand(): Command {
  const products = subcommand('products')
    .description(
      'create or update products by seller and SKU; reads Shopify, WooCommerce and Vendure exports too',
    )
    .option('--seller <id>', 'the user who sells them all (default: the column sellerId)')
    .addOption(
      new Option(
        '--update-stock <when>',
        'set the stock of existing products; changed: if the figure differs from the last import',
      )
        .choices(['changed', 'always', 'never'])
        .default('changed'),
    )
    .option(
      '--default-stock <units>',
      'for new products without a figure (default: 0)',
      wholeNumber(0, 2 ** 31 - 1),
    );
  const users = subcommand('users').description(
    'create or update users by email, keeping ids and password hashes',
  );
  return new Command('import')
    .description('load products or users from a file')
    .addCommand(products)
    .addCommand(users);
}
