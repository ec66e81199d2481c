import { Command } from 'commander';
import { DataFolder } from '../../dev/local/folder/data-folder.ts';
import { report } from '../terminal.ts';

const ACTIONS = [
  ['stop', 'stop a node, a process or redis'],
  ['start', 'start it again; a replaced primary rejoins as a replica'],
  ['promote', 'make a replica the primary of its shard'],
] as const;

export function localCommand(): Command {
  const local = new Command('local').description('run fault drills on a local cluster');
  for (const [action, description] of ACTIONS) {
    local
      .command(action)
      .description(description)
      .argument('<name>', 'as "status" lists it')
      .option('--data-dir <dir>', 'the folder of the local cluster (default: .shardweave)')
      .action(async (name: string, { dataDir }: { dataDir?: string }) => {
        const { LocalControl } = await import('../../dev/local/local-control.ts');
        console.log(await new LocalControl(new DataFolder(dataDir), report)[action](name));
      });
  }
  return local;
}
