// Packs the package, and has publint and "Are the types wrong?" inspect the tarball.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

process.chdir(join(import.meta.dirname, '../..'));
const folder = mkdtempSync(join(tmpdir(), 'shardweave-pack-'));
const passes = (program: string, ...args: string[]): boolean =>
  spawnSync(program, args, { stdio: 'inherit' }).status === 0;

if (passes('npm', 'pack', '--silent', '--pack-destination', folder)) {
  const tarball = join(folder, readdirSync(folder)[0] as string);
  const results = [
    passes('publint', 'run', tarball, '--strict'),
    passes('attw', tarball, '--profile', 'esm-only', '--no-definitely-typed'),
  ];
  if (results.includes(false)) process.exitCode = 1;
} else {
  process.exitCode = 1;
}
rmSync(folder, { recursive: true });
