import { fork } from 'node:child_process';
import { extname, join } from 'node:path';
import { OperatorError } from '../../../shared/platform/operator-error.ts';

export type TrialMessage = { path: string; stamp: string } | { line: string } | { problem: string | null };

export interface TrialListener {
  readonly found: (path: string, stamp: string) => void;
  readonly report: (line: string) => void;
  readonly signal: AbortSignal;
}

const PROGRAM = join(import.meta.dirname, `../../cli/programs/trial${extname(import.meta.url)}`);

/** Resolves if the user's code can be served on these settings, and its migrations have run. */
export function runTrial(settings: object, { found, report, signal }: TrialListener): Promise<void> {
  const child = fork(PROGRAM, {
    signal,
    killSignal: 'SIGKILL',
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  return new Promise<void>((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code, killer) =>
      reject(new OperatorError(`Loading the subgraphs ended the process (${killer ?? `status ${code}`}).`)),
    );
    child.on('message', (message: TrialMessage) => {
      if ('path' in message) found(message.path, message.stamp);
      else if ('line' in message) report(message.line);
      else if (message.problem === null) resolve();
      else reject(new OperatorError(message.problem));
    });
    child.send(settings);
  }).finally(() => child.kill('SIGKILL'));
}
