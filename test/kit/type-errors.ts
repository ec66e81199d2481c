import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { temporaryFolder } from './temporary-folder.ts';

const root = join(import.meta.dirname, '../..');

const compilerOptions = {
  strict: true,
  noEmit: true,
  target: 'es2024',
  lib: ['es2024', 'esnext.disposable'],
  module: 'preserve',
  moduleDetection: 'force',
  allowImportingTsExtensions: true,
  skipLibCheck: true,
  types: ['node'],
  typeRoots: [join(root, 'node_modules/@types')],
  paths: {
    shardweave: [join(root, 'shared/index.ts')],
    'shardweave/connect': [join(root, 'infra/connect.ts')],
    'shardweave/shop': [join(root, 'services/contracts/index.ts')],
    'shardweave/testing': [join(root, 'infra/testing.ts')],
    graphql: [join(root, 'node_modules/graphql/index.d.ts')],
    zod: [join(root, 'node_modules/zod/index.d.ts')],
    '@mikro-orm/migrations': [join(root, 'node_modules/@mikro-orm/migrations/index.d.ts')],
    '@mikro-orm/postgresql': [join(root, 'node_modules/@mikro-orm/postgresql/index.d.ts')],
  },
};

/** What strict `tsc` says of a user's files, given by their paths. Empty if they compile. */
export function typeErrors(files: Record<string, string>): string {
  const folder = temporaryFolder();
  for (const [path, text] of Object.entries({
    ...files,
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  const tsc = spawnSync(join(root, 'node_modules/.bin/tsc'), {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  return tsc.stdout + tsc.stderr || (tsc.status === 0 ? '' : `tsc ended with ${tsc.status ?? tsc.signal}`);
}
