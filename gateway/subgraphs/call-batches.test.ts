import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { settingsSchema } from '../../shared/config/settings.ts';
import { BATCH_HEADER, type BatchedCall } from '../../shared/subgraph/calls/protocol.ts';
import { answerBatch } from '../../shared/subgraph/serve-subgraph.ts';
import { Instance } from './instance.ts';

/** A subgraph that echoes each call, but holds that of the body "slow". */
async function connect({ responseBytes = 1_000_000, offers = true } = {}) {
  const sizes: number[] = [];
  const server = createServer(async (req, res) => {
    const body = await json(req);
    if (!req.headers[BATCH_HEADER])
      return void res.writeHead(200, offers ? { [BATCH_HEADER]: '1' } : {}).end(JSON.stringify(body));
    const calls = body as BatchedCall<string>[];
    sizes.push(calls.length);
    const echo = async ({ headers, body }) => {
      if (body === 'slow') await new Promise(() => {});
      return { status: 200, headers, body: JSON.stringify(body) };
    };
    await answerBatch(res, calls.map(echo));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  const instance = new Instance(url, { ...settingsSchema.parse({}).subgraphCalls, responseBytes });
  onTestFinished(async () => void (await instance.close(), server.close()));
  const post = (text: string, caller = '') => instance.post({ caller }, JSON.stringify(text), 60_000, true);
  await post('first');
  return { sizes, post, server, instance };
}

test('calls of one turn share a request, and each gets its own answer whatever it holds', async () => {
  const { sizes, post } = await connect();
  const texts = ['a\n[0,200,{}]\tb', 'é😀'.repeat(40_000), ''];
  const answers = await Promise.all(texts.map((text, i) => post(text, `user${i}`)));
  expect(answers.map(({ body, headers }) => [JSON.parse(body), headers.caller])).toEqual(
    texts.map((text, i) => [text, `user${i}`]),
  );
  expect(sizes).toEqual([3]);
});

test('a slow call holds up no other, and a broken connection fails only what is unanswered', async () => {
  const { post, server, instance } = await connect();
  const [slow, quick] = [post('slow'), post('quick')];
  expect((await quick).body).toBe('"quick"');
  expect(instance.inFlight).toBe(1);
  server.closeAllConnections();
  await expect(slow).rejects.toMatchObject({ name: 'CallFailure', ownFault: false });
});

test.each([300, 300_000])('an answer of %i bytes, over the limit, fails only its own call', async (bytes) => {
  const { post, sizes } = await connect({ responseBytes: 100 });
  const calls = [post('before'), post('€'.repeat(bytes / 3)), post('after')];
  expect(await Promise.allSettled(calls)).toMatchObject([
    { value: { body: '"before"' } },
    { reason: { ownFault: true, message: expect.stringContaining('subgraphCalls.responseBytes') } },
    { value: { body: '"after"' } },
  ]);
  expect(sizes).toEqual([3]);
});

test('an instance that does not offer batches gets none', async () => {
  const { sizes, post } = await connect({ offers: false });
  await Promise.all([post('a'), post('b')]);
  expect(sizes).toEqual([]);
});
