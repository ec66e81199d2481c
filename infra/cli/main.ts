import { readdirSync, readFileSync } from 'node:fs';
import { findPackageJSON } from 'node:module';
import { extname } from 'node:path';
import { Command } from 'commander';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { exit, report } from './terminal.ts';

const folder = new URL('commands/', import.meta.url);
const extension = extname(import.meta.url);

/** Each file in `commands/` is named after a command, and exports the function that builds it: `statusCommand`. */
async function loadCommand(name: string): Promise<Command> {
  const exports = (await import(new URL(name + extension, folder).href)) as Record<string, () => Command>;
  return exports[`${name}Command`]!();
}

async function main(): Promise<void> {
  const { version, description } = JSON.parse(readFileSync(findPackageJSON(import.meta.url)!, 'utf8')) as {
    version: string;
    description: string;
  };
  const program = new Command('shardweave').description(description).version(version);
  const names = readdirSync(folder)
    .filter((file) => file.slice(file.indexOf('.')) === extension)
    .map((file) => file.slice(0, -extension.length));
  // Only help, and a suggestion for a mistyped name, need them all.
  const asked = process.argv[2] ?? '';
  for (const name of names.includes(asked) ? [asked] : names) program.addCommand(await loadCommand(name));
  await program.parseAsync();
}

// A reader that has gone, such as `head` or a closed terminal, must not cut a shutdown short.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') process.exitCode = 1;
  });
}

try {
  await main();
} catch (error) {
  if (error instanceof OperatorError) report(error.message);
  else console.error(error);
  await exit(1);
}
