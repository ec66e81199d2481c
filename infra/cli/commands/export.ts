import { extname } from 'node:path';
import { Command, Option } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { requireBuiltIn } from '../../ops/subgraphs/registered-subgraphs.ts';
import type { ExportOptions } from '../../ops/transfer/run-export.ts';
import type { ExportSubject, ShopExportOptions } from '../../shop/transfer/export-shop.ts';
import { withTenantOptions, type TenantOptions } from '../options.ts';
import { TransferProgressBar } from '../progress.ts';
import { commandSettings } from '../settings.ts';
import { print } from '../terminal.ts';

type ExportFlags = TenantOptions & Partial<Omit<ShopExportOptions, 'path'>>;

function formatOf(path: string, { json }: ExportFlags): ExportOptions['format'] {
  const extension = extname(path).toLowerCase();
  if (['.xlsx', '.xls', '.json', '.tsv'].includes(extension))
    throw new OperatorError(
      `An export is CSV or JSON Lines, not ${extension}. Name the file .csv or .jsonl, or pass --format.`,
    );
  return ['.jsonl', '.ndjson'].includes(extension) || (json && path === '-') ? 'jsonl' : 'csv';
}

function subcommand(subject: ExportSubject): Command {
  return withTenantOptions(new Command(subject))
    .description(`write all ${subject}`)
    .argument('[file]', 'where to write; - for standard output', '-')
    .addOption(
      new Option('--format <format>', "(default: by the file's name, else csv)").choices(['csv', 'jsonl']),
    )
    .action(async (path: string, flags: ExportFlags) => {
      const options = { ...flags, path, format: flags.format ?? formatOf(path, flags) };
      const settings = commandSettings(flags);
      requireBuiltIn(settings, `export ${subject}`, subject);
      const { asOperator } = await import('../../ops/operator/operator-session.ts');
      const { exportShop } = await import('../../shop/transfer/export-shop.ts');
      const progress = new TransferProgressBar();
      const exported = await asOperator(
        settings,
        flags.tenant,
        (session) => exportShop(session, subject, options, progress),
        async () => commandSettings(flags),
      ).finally(() => progress.clear());
      if (path !== '-') print(flags, { exported }, `${exported} exported.`);
    });
}

export function exportCommand(): Command {
  return new Command('export')
    .description('write products, users or orders as CSV or JSON Lines')
    .addCommand(subcommand('products'))
    .addCommand(subcommand('users').option('--with-password-hashes', 'add the column passwordHash'))
    .addCommand(subcommand('orders'));
}
