import { relative } from 'node:path';
import { Command } from 'commander';
import { builtInSubgraphs } from '../../shop/shop.ts';
import { DEFAULT_CONFIG_FILE, userSources } from '../settings.ts';

export function newCommand(): Command {
  const command = new Command('new')
    .description('write the files of something new')
    .showHelpAfterError('Run it as "shardweave new subgraph NAME".');
  command
    .command('subgraph')
    .description('write a small working subgraph, and register it in the config file')
    .argument('<name>', 'lower-case letters, digits and "_", such as reviews')
    .option('--config <file>', 'the config file (default: shardweave.config.json)')
    .option('--json', 'print JSON')
    .action(async (name: string, flags: { config?: string; json?: boolean }) => {
      const { newSubgraph } = await import('../../dev/scaffold/new-subgraph.ts');
      const written = await newSubgraph(
        name,
        userSources(flags).configFile ?? DEFAULT_CONFIG_FILE,
        builtInSubgraphs,
      );
      if (flags.json) return console.log(JSON.stringify({ written }));
      for (const file of written) console.log(`Wrote ${relative('.', file)}`);
      console.log(
        '\n"shardweave dev" serves it and reloads it as you edit. "shardweave test" runs its test.',
      );
    });
  return command;
}
