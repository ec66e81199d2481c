import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { settingsSchema } from '../../config/settings.ts';
import type { HealthStatus } from '../health.ts';
import { readBody } from './body.ts';
import { startHttpServer, type HttpServerOptions } from './http-server.ts';

async function start(options: Partial<HttpServerOptions> = {}, server = {}) {
  const running = await startHttpServer({
    settings: settingsSchema.parse({ environment: 'development', server }),
    logger: pino({ level: 'silent' }),
    port: 0,
    health: [],
    handle: (_req, res) => void res.end('handled'),
    ...options,
  });
  onTestFinished(() => running.close());
  return { ...running, port: Number(new URL(running.url).port) };
}

test.each([
  ['healthy', true, 'healthy', 200],
  ['unhealthy', true, 'degraded', 200],
  ['healthy', false, 'unhealthy', 503],
])('a %s dependency, and can serve: %s, is %s', async (dependency, canServe, status, code) => {
  const dependencies = { shard0: { status: dependency as HealthStatus } };
  const { url } = await start({ health: [{ dependencies: () => dependencies, canServe: () => canServe }] });
  const health = await fetch(`${url}/health/?from=balancer`);
  expect([health.status, await health.json()]).toEqual([code, { status, dependencies }]);
  expect((await fetch(`${url}/health/ready/`, { method: 'HEAD' })).status).toBe(code);
  expect((await fetch(`${url}/health/live`)).status).toBe(200);
  expect(await (await fetch(`${url}/healthy`)).text()).toBe('handled');
});

test('a probe needs no Host', async () => {
  const socket = connect((await start()).port, '127.0.0.1');
  socket.write('GET /health/ready HTTP/1.1\r\nconnection: close\r\n\r\n');
  expect(await text(socket)).toMatch(/^HTTP\/1.1 200/);
});

test('while it drains it is not ready, serves on, and finishes what is in flight', async () => {
  const arrived = Promise.withResolvers<() => void>();
  const { url, close } = await start(
    { handle: (_req, res) => arrived.resolve(() => res.end('late')) },
    { drainDelayMs: 1500 },
  );
  const inFlight = fetch(url);
  const finish = await arrived.promise;

  const closed = close();
  const ready = await fetch(`${url}/health/ready`);
  expect([ready.status, ready.headers.get('connection')]).toEqual([503, 'close']);
  await vi.waitFor(() => expect(fetch(`${url}/health/live`)).rejects.toThrow(), 30_000);
  finish();
  expect(await (await inFlight).text()).toBe('late');
  await closed;
});

test('a connection that it accepted before it stopped listening still gets its answer', async () => {
  const { url, port, close } = await start({}, { drainDelayMs: 300 });
  const socket = connect(port, '127.0.0.1');
  await fetch(url);
  const closed = close();
  await vi.waitFor(() => expect(fetch(url)).rejects.toThrow(), { timeout: 30_000, interval: 5 });
  socket.write('POST / HTTP/1.1\r\n\r\n');
  expect(await text(socket)).toMatch(/handled$/);
  await closed;
});

test('a request that never ends does not hold up closing', async () => {
  const arrived = Promise.withResolvers<void>();
  const { url, close } = await start({ handle: () => arrived.resolve() }, { drainMs: 20 });
  const cut = expect(fetch(url)).rejects.toThrow();
  await arrived.promise;
  await close();
  await cut;
});

test('a taken port gets one line of advice', async () => {
  const { port } = await start();
  await expect(start({ port })).rejects.toMatchObject({
    name: 'OperatorError',
    message: expect.stringMatching(/^Port \d+ .* in use.*--port\.$/),
  });
});

test('what a handler throws is not shown', async () => {
  const { url } = await start({ handle: () => Promise.reject(new Error('db:5432')) });
  const response = await fetch(url);
  expect([response.status, (await response.text()).includes('5432')]).toEqual([500, false]);
});

test('a body is decoded across chunks, and limited even if its length is not announced', async () => {
  const { url } = await start({
    handle: async (req, res) => void res.end(await readBody(req, 4).catch((error) => error.code)),
  });
  const send = async (...chunks: number[][]) => {
    const body = ReadableStream.from(chunks.map((bytes) => Uint8Array.from(bytes)));
    return (await fetch(url, { method: 'POST', body, duplex: 'half' })).text();
  };
  expect(await send([0x61, 0xe2], [0x82, 0xac])).toBe('a€');
  expect(await send([1, 2, 3], [4, 5])).toBe('LIMIT_EXCEEDED');
});
