import { createInterface } from 'node:readline';
import { OperatorError } from '../../shared/platform/operator-error.ts';

/** Progress and warnings go to standard error, which leaves standard output to results. */
export function report(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** Aligns rows in columns, leaving out a column that is empty below its heading. */
export function formatTable(headings: string[], rows: string[][]): string {
  const columns = [...headings.keys()].filter((column) => rows.some((row) => row[column]));
  const lines = [headings, ...rows].map((row) => columns.map((column) => row[column] ?? ''));
  const widths = columns.map((_, column) => Math.max(...lines.map((cells) => cells[column]!.length)));
  return lines
    .map((cells) =>
      cells
        .map((cell, column) => cell.padEnd(widths[column]!))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** Throws unless the operator answers yes. Input that ends without an answer is a no. */
export async function confirm(question: string): Promise<void> {
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin });
  const answer = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!process.stdin.isTTY) process.stderr.write('\n');
  if (answer.done || !/^y(es)?$/i.test(answer.value.trim()))
    throw new OperatorError('Nothing was changed. In a script, pass --yes.');
}

/**
 * Settles at the first request to stop. Later ones are ignored, since one Ctrl-C arrives twice under npm: from
 * the terminal, and passed on.
 */
export function stopSignal(): { signal: AbortSignal; requested: Promise<void> } {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort());
  const { signal } = controller;
  return { signal, requested: new Promise((resolve) => signal.addEventListener('abort', () => resolve())) };
}

/** Ends the process, whatever is still open, once its output has left: a pipe may be written later than asked. */
export async function exit(code: number): Promise<never> {
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))),
  );
  process.exit(code);
}

/** Prints a command's result, as JSON if the flags ask for that. */
export function print({ json }: { readonly json?: boolean }, result: unknown, text: string): void {
  console.log(json ? JSON.stringify(result) : text);
}
