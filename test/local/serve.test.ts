import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { composeSupergraph } from '../../gateway/supergraph/compose-supergraph.ts';
import { eventually, runCli, temporaryFolder } from '../kit/index.ts';

test('a gateway for a given supergraph needs no secret, and finishes its requests on SIGTERM', async () => {
  let held: ServerResponse | undefined;
  const subgraph = createServer((request, response) => {
    if (request.method === 'POST') held = response;
    else response.end('{}');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void subgraph.close());
  await once(subgraph, 'listening');
  const url = `http://127.0.0.1:${(subgraph.address() as AddressInfo).port}/graphql`;
  const cwd = temporaryFolder();
  writeFileSync(
    join(cwd, 'supergraph.graphql'),
    composeSupergraph([{ name: 'greeter', url, sdl: 'type Query { hello: String }' }]),
  );

  const flags = ['--supergraph', 'supergraph.graphql', '--port', '0', '--set', 'server.drainDelayMs=0'];
  const { child, output, ended } = runCli(['serve', 'gateway', ...flags], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  const gateway = await eventually(
    () => /^Serving gateway at (\S+)$/m.exec(output.stdout)?.[1] ?? expect.fail(output.stderr),
  );

  const answer = fetch(`${gateway}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query: '{ hello }' }),
  });
  await eventually(() => held !== undefined);
  child.kill('SIGTERM');
  await eventually(
    async () => (await fetch(`${gateway}/health/ready`).catch(() => undefined))?.status !== 200,
  );
  held!.setHeader('content-type', 'application/json').end('{"data":{"hello":"world"}}');
  expect(await (await answer).json()).toEqual({ data: { hello: 'world' } });
  expect((await ended).code).toBe(0);
});
