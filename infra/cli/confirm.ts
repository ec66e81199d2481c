import { createInterface } from 'node:readline';
import { OperatorError } from '../../shared/platform/operator-error.ts';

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
