import { relative } from 'node:path';
import { Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withSettingsOptions, type SettingsOptions } from '../options.ts';
import { projectSettings } from '../settings.ts';
import { exit, print } from '../terminal.ts';

export function codegenCommand(): Command {
  return withSettingsOptions(new Command('codegen'))
    .description("write the types of your subgraphs' resolvers and policies; needs no cluster")
    .option('--check', 'write nothing, and fail if a file is missing or behind its schema')
    .option('--json', 'print JSON')
    .action(async (flags: SettingsOptions & { check?: boolean }) => {
      const settings = projectSettings(flags);
      const files = await (await import('../../dev/codegen/types-file.ts')).typesFilesOf(settings);
      if (files.length === 0) {
        throw new OperatorError(
          'The settings list no subgraph of your own that has a schema. "shardweave new subgraph NAME" writes one.',
        );
      }
      const changed = files
        .filter((file) => (flags.check ? !file.isCurrent() : file.update()))
        .map(({ path }) => path);
      const lines = changed.map((path) =>
        flags.check
          ? `${relative('.', path)} is missing or behind its schema. Run "shardweave codegen".`
          : `Wrote ${relative('.', path)}`,
      );
      print(
        flags,
        { [flags.check ? 'behind' : 'written']: changed },
        lines.join('\n') || 'The types are current.',
      );
      // A module that was loaded may have left a timer or a connection open.
      await exit(flags.check && changed.length > 0 ? 1 : 0);
    });
}
