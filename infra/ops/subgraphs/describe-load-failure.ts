import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { inspect } from 'node:util';
import { OperatorError } from '../../../shared/platform/operator-error.ts';

const OUR_ROOT = new URL('../../../', import.meta.url).href;
const OUR_FOLDERS = ['shared/', 'infra/'].map((folder) => OUR_ROOT + folder);

const isNoise = (line: string): boolean =>
  /^\s+at /.test(line) &&
  (/\bnode:|at async (Promise\.|.*\/node_modules\/)/.test(line) ||
    OUR_FOLDERS.some((folder) => line.includes(folder)));

/** For imports that a bundler or `tsc` would have accepted. */
function hintFor({ message, code, url }: Error & { code?: string; url?: string }): string[] {
  if (message.includes('does not provide an export named'))
    return ['If it is a type, write "type" before its name in the import.'];
  if (code !== 'ERR_MODULE_NOT_FOUND' || !url?.startsWith('file:')) return [];
  const source = url.replace(/(\.js)?$/, '.ts');
  return existsSync(new URL(source))
    ? [`Give the file's whole name in the import: ${basename(source)}.`]
    : [];
}

/** What a module threw as it loaded, with the place in the user's code and none of the loader's frames. */
export function describeLoadFailure(thrown: unknown): string {
  if (thrown instanceof OperatorError) return thrown.message;
  if (!(thrown instanceof Error)) return inspect(thrown);
  return (thrown.stack ?? thrown.message)
    .split('\n')
    .filter((line) => !isNoise(line))
    .concat(hintFor(thrown))
    .join('\n');
}
