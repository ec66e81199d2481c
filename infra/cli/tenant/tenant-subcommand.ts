import { Command } from 'commander';
import { letProcessesNotice } from '../../ops/tenants/let-processes-notice.ts';
import { withSettingsOptions, type SettingsOptions } from '../with-settings-options.ts';

export interface SubcommandOptions extends SettingsOptions {
  json?: boolean;
  yes?: boolean;
}

/** A command whose first argument is a tenant. */
export function tenantSubcommand(name: string, description: string): Command {
  return withSettingsOptions(new Command(name))
    .description(description)
    .argument('<tenant>', 'the name of the tenant')
    .option('--json', 'print JSON');
}

export function print({ json }: SubcommandOptions, result: unknown, text: string): void {
  console.log(json ? JSON.stringify(result) : text);
}

/** Prints once the change is live, so that the next line of a script can rely on it. */
export async function printChange(options: SubcommandOptions, result: unknown, text: string): Promise<void> {
  await letProcessesNotice();
  print(options, result, text);
}
