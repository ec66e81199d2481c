import { inspect } from 'node:util';
import { OperatorError } from '../../shared/errors/operator-error.ts';

const OUR_ROOT = new URL('../../', import.meta.url).href;
const OUR_FOLDERS = ['shared/', 'infra/'].map((folder) => OUR_ROOT + folder);

const isNoise = (line: string): boolean =>
  /^\s+at /.test(line) &&
  (/\bnode:|at async (Promise\.|.*\/node_modules\/)/.test(line) ||
    OUR_FOLDERS.some((folder) => line.includes(folder)));

/** What a module threw as it loaded, with the place in the user's code and none of the loader's frames. */
export function describeLoadFailure(thrown: unknown): string {
  if (thrown instanceof OperatorError) return thrown.message;
  if (!(thrown instanceof Error)) return inspect(thrown);
  return (thrown.stack ?? thrown.message)
    .split('\n')
    .filter((line) => !isNoise(line))
    .join('\n');
}
