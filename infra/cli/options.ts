import { InvalidArgumentError, type Command } from 'commander';

/** A parser for the argument of a flag. */
export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

export interface SettingsOptions {
  config?: string;
  dataDir?: string;
  set?: string[];
  /** Of a command that has a result. */
  json?: boolean;
}

/**
 * Adds the flags by which a command finds its cluster.
 *
 * @example
 * export function migrateCommand(): Command {
 *   return withSettingsOptions(new Command('migrate')).action(async (options: SettingsOptions) => {
 *     await migrate(commandSettings(options), report);
 *   });
 * }
 */
export function withSettingsOptions(command: Command): Command {
  return command
    .option('--config <file>', 'the config file (default: shardweave.config.json)')
    .option('--data-dir <dir>', 'the folder of a local cluster (default: .shardweave)')
    .option('--set <key=value>', 'override one setting; may be repeated', (value, all: string[] = []) => [
      ...all,
      value,
    ]);
}

export interface TenantOptions extends SettingsOptions {
  tenant?: string;
}

/** Adds the flags of a command that works on one tenant and has a result. */
export function withTenantOptions(command: Command): Command {
  return withSettingsOptions(command)
    .option('--tenant <name>', 'the tenant (default: default)')
    .option('--json', 'print JSON');
}
