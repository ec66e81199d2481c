import { readFileSync } from 'node:fs';

const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
const { exports } = JSON.parse(manifest) as { exports: Record<string, string | { types: string }> };

/** The declaration file of each module that the package exports, by the last part of its specifier. */
export const entryPoints = Object.entries(exports).flatMap(([path, target]) =>
  typeof target === 'string' ? [] : { name: path.slice(2) || 'shardweave', types: target.types },
);
