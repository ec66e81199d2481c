import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { eventContract, stepContract } from './contracts.ts';
import { defineStep, defineSubgraph } from './define-subgraph.ts';
import { requireUser } from './policy.ts';

const time = z.iso.datetime().transform((text) => new Date(text));
const nextDay = stepContract({ subgraph: 'clock', name: 'nextDay', input: time, output: time });
const ticked = eventContract({ name: 'ticked', payload: z.object({ at: time }) });
const NOON = '2030-01-01T12:00:00.000Z';

const clock = (parts) => defineSubgraph({ name: 'clock', entities: [], migrations: [], ...parts });
const callerOf = ({ steps }) => ({ call: (_subgraph, step, input) => steps[step](input, {}) });

test('each side of a step gets what its schema makes of the JSON', async () => {
  const handlers = [nextDay.handle(async (day) => new Date(day.getTime() + 86_400_000).toISOString())];
  expect(await nextDay.call(callerOf(clock({ handlers })), NOON)).toEqual(new Date('2030-01-02T12:00:00Z'));
});

test('a step refuses a bad input, and its caller a bad output', async () => {
  const run = vi.fn(async () => 'tomorrow');
  const context = callerOf(clock({ handlers: [nextDay.handle(run)] }));
  await expect(nextDay.call(context, 'today')).rejects.toThrow(z.ZodError);
  expect(run).not.toHaveBeenCalled();
  await expect(nextDay.call(context, NOON)).rejects.toThrow(z.ZodError);
  expect(run).toHaveBeenCalledOnce();
});

test.each(['input', 'output'])('an %s that JSON would change fails within one process too', async (side) => {
  const step = stepContract({
    subgraph: 'clock',
    name: 'now',
    input: z.any(),
    output: z.any(),
    [side]: z.date(),
  });
  const context = callerOf(clock({ handlers: [step.handle(async () => new Date())] }));
  await expect(step.call(context, new Date())).rejects.toThrow('expected date');
});

test('an event is checked as it is published, and reaches its handler by name', async () => {
  const tx = { publish: vi.fn() };
  expect(() => ticked.publish(tx, { at: 'noon' })).toThrow(z.ZodError);
  ticked.publish(tx, { at: NOON }, { delayMs: 5 });
  expect(tx.publish.mock.calls).toEqual([['ticked', { at: NOON }, { delayMs: 5 }]]);

  const { events } = clock({ handlers: [ticked.handle(async ({ at }) => at)] });
  expect(await events.ticked({ at: NOON }, {})).toEqual(new Date(NOON));
});

test('handlers stand beside steps by name, and a definition may be checked twice', () => {
  const once = clock({
    handlers: [nextDay.handle(async () => NOON)],
    steps: { old: defineStep(time, vi.fn()) },
  });
  expect(Object.keys(defineSubgraph(once).steps)).toEqual(['old', 'nextDay']);
});

test.each([
  [
    { name: 'other', handlers: [nextDay.handle(vi.fn())] },
    'other handles the step "nextDay", which is one of clock',
  ],
  [{ handlers: [ticked.handle(vi.fn())], events: { ticked: vi.fn() } }, 'two handlers for "ticked"'],
  [{ handlers: [nextDay] }, "the result of a contract's handle()"],
  [{ handlers: { nextDay } }, '"handlers" of clock must be a list'],
])('a mistake in the handlers is refused at start: %#', (parts, message) => {
  expect(() => clock(parts)).toThrow(message);
});

test('a contract that lacks a part is refused', () => {
  expect(() => stepContract({ subgraph: 'clock', name: 'now', input: time })).toThrow('two zod schemas');
  expect(() => eventContract({ payload: time })).toThrow('a name and a zod schema');
});

test('requireUser gives a caller with an account, and refuses all others', () => {
  const user = { userId: '7', role: 'USER', version: 0 };
  expect(requireUser({ caller: user })).toEqual(user);
  const refusal = (code) => expect.objectContaining({ code });
  expect(() => requireUser({ caller: null })).toThrow(refusal('UNAUTHENTICATED'));
  expect(() => requireUser({ caller: { ...user, userId: null } })).toThrow(refusal('FORBIDDEN'));
});
