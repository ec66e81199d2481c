import { getSystemErrorMessage } from 'node:util';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';

/** Words a failed system call for the user. Any other error is passed on. */
export function fileError(verb: 'read' | 'write', path: string, error: unknown): unknown {
  const { errno } = error as NodeJS.ErrnoException;
  if (errno === undefined) return error;
  return new OperatorError(`Cannot ${verb} ${path}: ${getSystemErrorMessage(errno)}.`, { cause: error });
}
