import type { ServerResponse } from 'node:http';
import { BATCH_HEADER, batchFormat, type BatchedAnswer } from './batch-format.ts';

/** Sends each answer in the turn in which it is ready, so that a call that waits for a frozen shard holds up no other. */
export async function answerBatch(
  res: ServerResponse,
  answers: readonly Promise<BatchedAnswer>[],
): Promise<void> {
  res.writeHead(200, {
    'content-type': 'text/plain; charset=utf-8',
    'cache-control': 'no-store',
    [BATCH_HEADER]: '1',
  });
  let ready = '';
  let flush: NodeJS.Immediate | undefined;
  const send = (): void => {
    res.write(ready);
    ready = '';
  };
  await Promise.all(
    answers.map(async (answer, index) => {
      const line = batchFormat.line(index, await answer);
      if (ready === '') flush = setImmediate(send);
      ready += line;
    }),
  );
  clearImmediate(flush);
  res.end(ready);
}
