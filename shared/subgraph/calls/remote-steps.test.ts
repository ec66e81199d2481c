import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { settingsSchema } from '../../config/settings.ts';
import { Positions } from '../../request/positions.ts';
import { RemoteSteps } from './remote-steps.ts';

const scope = {
  requestId: 'r',
  tenant: { id: 't' },
  caller: null,
  address: null,
  positions: new Positions(),
};

/** It answers with its name, but holds the requests whose path `holds` picks until `thaw`. */
async function startInstance(name, holds = (_path) => false) {
  const held = [];
  const server = createServer((req, res) => {
    const answer = () => res.end(JSON.stringify({ data: name }));
    if (holds(req.url)) held.push(answer);
    else answer();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const thaw = () => {
    holds = () => false;
    for (const answer of held) answer();
  };
  return { url: `http://127.0.0.1:${server.address().port}`, held, thaw };
}

function callerOf(instances, statementMs) {
  const subgraphs = { products: { urls: instances.map(({ url }) => url) } };
  const steps = new RemoteSteps(settingsSchema.parse({ subgraphs, database: { statementMs } }));
  onTestFinished(() => steps.close());
  return (step = 'quote') => steps.call('products', step, {}, scope);
}

test('a frozen instance is passed over once a call has failed on it, and used again after its thaw', async () => {
  const frozen = await startInstance('frozen', () => true);
  const call = callerOf([frozen, await startInstance('sound')], 2500);
  await expect(call()).rejects.toMatchObject({ extensions: { code: 'UNAVAILABLE' } });
  expect(await Promise.all([call(), call(), call(), call()])).toEqual(Array(4).fill('sound'));

  frozen.thaw();
  await vi.waitFor(async () => expect(await call()).toBe('frozen'), 30_000);
});

test('steps that wait for a frozen shard hold up no other', async () => {
  const instance = await startInstance('only', (path) => path.endsWith('reserve'));
  const call = callerOf([instance], 60_000);
  const waiting = Promise.allSettled(Array.from({ length: 80 }, () => call('reserve')));
  await vi.waitFor(() => expect(instance.held).toHaveLength(80), 15_000);
  expect(await call()).toBe('only');
  instance.thaw();
  await waiting;
});
