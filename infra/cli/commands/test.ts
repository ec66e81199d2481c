import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { globSync, statSync } from 'node:fs';
import { dirname, extname, join, resolve } from 'node:path';
import { Command } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { registeredSubgraphs } from '../../ops/subgraphs/registered-subgraphs.ts';
import { projectSettings } from '../settings.ts';

const PRELOAD = new URL(`../programs/preload${extname(import.meta.url)}`, import.meta.url).href;

function testsAt(path: string): string[] {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new OperatorError(`There is no file or folder ${path}.`);
  if (!found.isDirectory()) return [path];
  const tests = globSync('**/*.test.{ts,mts,js,mjs}', { cwd: path, exclude: ['**/node_modules'] });
  return tests.map((test) => join(path, test));
}

export function testCommand(): Command {
  return new Command('test')
    .description("run your subgraphs' tests with Node's test runner")
    .argument('[paths...]', 'files or folders (default: the folder of each registered module)')
    .option('--config <file>', 'the config file (default: shardweave.config.json)')
    .action(async (paths: string[], { config }: { config?: string }) => {
      const roots =
        paths.length > 0
          ? paths
          : registeredSubgraphs(projectSettings({ config })).flatMap((it) =>
              it.kind === 'module' ? dirname(it.module) : [],
            );
      const files = [...new Set(roots.flatMap(testsAt))];
      if (files.length === 0)
        throw new OperatorError('Found no file named *.test.ts. "shardweave new subgraph NAME" writes one.');
      const runner = spawn(process.execPath, ['--import', PRELOAD, '--test', ...files], {
        stdio: 'inherit',
        env: { ...process.env, ...(config && { SHARDWEAVE_CONFIG: resolve(config) }) },
      });
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
        process.on(signal, () => runner.kill(signal));
      const [code] = (await once(runner, 'exit')) as [number | null];
      process.exitCode = code ?? 1;
    });
}
