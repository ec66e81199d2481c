// Compiles the package into dist/. Node strips no types under node_modules, so an installed copy needs it.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, globSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { entryPoints } from './entry-points.ts';

process.chdir(join(import.meta.dirname, '../..'));
rmSync('dist', { recursive: true, force: true });
const { status } = spawnSync('tsc', { stdio: ['ignore', 2, 2] });
if (status !== 0) process.exit(status ?? 1);

rmSync('dist/infra/build', { recursive: true });
for (const file of globSync('{shared,services,gateway,infra}/**/*.{graphql,sql,csv,json,html,css,js,svg}')) {
  if (!file.startsWith('infra/deploy/')) cpSync(file, join('dist', file));
}

// Only the declarations that the exports lead to are of use to anyone.
const entries = entryPoints.map(({ types }) => types);
const listing = ['--ignoreConfig', '--listFilesOnly', '--module', 'nodenext', ...entries];
const reached = execFileSync('tsc', listing, { encoding: 'utf8' }).split('\n');
for (const file of globSync('dist/**/*.d.ts')) if (!reached.includes(resolve(file))) rmSync(file);
