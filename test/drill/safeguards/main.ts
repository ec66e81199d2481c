import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, mkdtempDisposableSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Argument, Command } from 'commander';
import { formatTable, stopSignal } from '../../../infra/cli/terminal.ts';
import type { Summary } from '../summarize.ts';
import { safeguards, type Safeguard } from './safeguards.ts';

const root = join(import.meta.dirname, '../../..');
// Without the lock file, the copy's launcher never installs into the packages that it shares with the checkout.
const COPIED = [
  'bin',
  'gateway',
  'infra',
  'services',
  'shared',
  'test/deploy',
  'test/drill',
  'test/equality',
  'test/kit',
  'package.json',
];

const command = new Command('npm run drill:safeguards --')
  .description('remove each safeguard in a scratch copy, and see that the drill reports it')
  .addArgument(new Argument('[safeguards...]', 'default: all').choices(Object.keys(safeguards)))
  .option('--check', 'only see that every removal still applies')
  .parse();
const names = command.args.length > 0 ? command.args : Object.keys(safeguards);

function without(name: string, [file, original, replacement]: Safeguard['removal'][number], folder: string) {
  const parts = readFileSync(join(folder, file), 'utf8').split(original);
  if (parts.length !== 2) {
    command.error(
      `${name}: ${file} has ${JSON.stringify(original)} ${parts.length - 1} times, not once. Update safeguards.ts.`,
    );
  }
  return parts.join(replacement);
}

/** Always in the same folder, so that Node's compile cache serves every run. */
async function drillWithout(name: string, copy: string, signal: AbortSignal) {
  const { removal, faults } = safeguards[name]!;
  for (const path of COPIED) cpSync(join(root, path), join(copy, path), { recursive: true });
  for (const patch of removal) writeFileSync(join(copy, patch[0]), without(name, patch, copy));

  const flags = [
    '--json',
    '--no-split',
    '--operations',
    '1',
    '--minutes',
    '10',
    '--faults',
    String(faults.length),
  ];
  const drill = spawn(process.execPath, ['test/drill/main.ts', ...flags, '--only', ...faults], {
    cwd: copy,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  signal.addEventListener('abort', () => drill.kill('SIGINT'));
  const [output] = await Promise.all([text(drill.stdout), once(drill, 'close')]);
  return output === '' ? undefined : (JSON.parse(output) as Summary);
}

for (const name of names) for (const patch of safeguards[name]!.removal) without(name, patch, root);
if (command.opts().check) {
  console.log(`All ${names.length} removals apply.`);
} else {
  const { signal } = stopSignal();
  using copy = mkdtempDisposableSync(join(tmpdir(), 'shardweave-safeguard-'));
  chmodSync(copy.path, 0o755);
  symlinkSync(join(root, 'node_modules'), join(copy.path, 'node_modules'));
  const rows = [];
  for (const name of names) {
    if (signal.aborted) break;
    console.error(`Without ${name}`);
    const { expected, faults } = safeguards[name]!;
    const summary = await drillWithout(name, copy.path, signal);
    const byRule = Map.groupBy(summary?.violations ?? [], ({ rule }) => rule);
    const found = Array.from(byRule, ([rule, all]) => `${all.length} ${rule}`).join(', ');
    if (!byRule.has(expected)) process.exitCode = 1;
    const verdict = !summary ? 'THE DRILL BROKE' : byRule.has(expected) ? 'caught' : `MISSED ${expected}`;
    rows.push([name, [...new Set(faults)].join(', '), String(summary?.operations ?? ''), found, verdict]);
    console.error(rows.at(-1)!.join(' | '));
    for (const [rule, [first]] of byRule) console.error(`  ${rule}: ${first!.detail}`);
  }
  console.log(formatTable(['Removed', 'Faults', 'Operations', 'Violations', 'Verdict'], rows));
}
