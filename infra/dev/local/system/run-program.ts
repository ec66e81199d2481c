import { execFile, type ExecFileOptions } from 'node:child_process';
import { basename } from 'node:path';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';

/** Runs a program to its end, with no shell, and gives its output. */
export function runProgram(
  program: string,
  args: string[],
  { input, ...options }: ExecFileOptions & { input?: string } = {},
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(
      program,
      args,
      { timeout: 120_000, ...options, encoding: 'utf8' },
      (error, out, log) => {
        if (error) reject(new OperatorError(`${basename(program)} failed: ${log.trim() || error.message}`));
        else resolve(out);
      },
    );
    // A program that exits without reading breaks the pipe; its exit code is the better report.
    child.stdin?.on('error', () => {}).end(input);
  });
}
