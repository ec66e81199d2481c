import { Command } from 'commander';
import { withSettingsOptions, type SettingsOptions } from '../options.ts';
import { projectSettings } from '../settings.ts';
import { print } from '../terminal.ts';

export function composeCommand(): Command {
  return withSettingsOptions(new Command('compose'))
    .description('print the supergraph, or why the subgraphs do not compose; needs no cluster')
    .option('--api', 'print the schema that clients see')
    .option('--json', 'print JSON')
    .action(async (flags: SettingsOptions & { api?: boolean }) => {
      const settings = projectSettings(flags);
      const { apiSchema, composeRegistered } = await import('../../ops/subgraphs/compose-registered.ts');
      const supergraph = await composeRegistered(settings);
      const sdl = flags.api ? apiSchema(supergraph) : supergraph;
      print(flags, { sdl }, sdl.trimEnd());
    });
}
