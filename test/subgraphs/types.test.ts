import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { typesSource } from '../../infra/dev/codegen/types-file.ts';
import { chooseNames } from '../../infra/dev/scaffold/choose-names.ts';
import { subgraphFiles } from '../../infra/dev/scaffold/templates.ts';
import { typeErrors } from '../kit/type-errors.ts';

const GIVEN = `
  import * as api from 'shardweave';
  import { z } from 'zod';
  declare const context: api.Context, tx: api.Transaction;
  /** Compiles only for the very same type, and so not for \`any\`. */
  declare const same: <Wanted>() => <Got>(
    got: Got, ...proof: (<T>() => T extends Got ? 1 : 2) extends <T>() => T extends Wanted ? 1 : 2 ? [] : [never]) => void;
  const time = z.iso.datetime().transform((text) => new Date(text));`;

const STEPS = `${GIVEN}
  const due = api.stepContract({
    subgraph: 'loans', name: 'due', input: z.object({ from: time, days: z.int().default(7) }), output: time });
  same<Date>()(await due.call(context, { from: '2030-01-01T00:00:00Z' }));
  const handler = due.handle(async (input, context) => {
    same<{ from: Date; days: number }>()(input);
    same<api.Context>()(context);
    return input.from.toISOString();
  });
  const clear = api.stepContract({ subgraph: 'loans', name: 'clear', input: z.null(), output: z.void() });
  same<void>()(await clear.call(context, null));
  api.defineSubgraph({ name: 'loans', entities: [], migrations: [], handlers: [handler, clear.handle(async () => {})] });

  // @ts-expect-error A property is missing.
  due.call(context, { days: 1 });
  // @ts-expect-error A property is misspelt.
  due.call(context, { from: '', day: 1 });
  // @ts-expect-error The caller sends the JSON, and not what the schema makes of it.
  due.call(context, { from: new Date() });
  // @ts-expect-error So does the handler.
  due.handle(async ({ from }) => from);
  // @ts-expect-error The handler gives nothing.
  due.handle(async () => {});
  // @ts-expect-error A Date is not JSON.
  api.stepContract({ subgraph: 'a', name: 'b', input: z.object({ at: z.date() }), output: z.void() });
  // @ts-expect-error Nor is a bigint.
  api.stepContract({ subgraph: 'a', name: 'b', input: z.null(), output: z.array(z.bigint()) });
  // @ts-expect-error A contract is no handler.
  api.defineSubgraph({ name: 'loans', entities: [], migrations: [], handlers: [due] });`;

const EVENTS = `${GIVEN}
  const lent = api.eventContract({ name: 'lent', payload: z.object({ at: time, note: z.string().optional() }) });
  lent.publish(tx, { at: '2030-01-01T00:00:00Z' }, { delayMs: 1 });
  lent.handle(async ({ at }) => same<Date>()(at));

  // @ts-expect-error A property has the wrong type.
  lent.publish(tx, { at: 1 });
  // @ts-expect-error An event is published in a transaction.
  lent.publish(context, { at: '' });
  // @ts-expect-error The payload has no such property.
  lent.handle(async ({ userId }) => userId);
  // @ts-expect-error A Map is not JSON.
  api.eventContract({ name: 'a', payload: z.map(z.string(), z.int()) });`;

const USER = `${GIVEN}
  same<string>()(api.requireUser(context).userId);
  same<api.Role>()(api.requireUser(context).role);
  // @ts-expect-error Without it there may be no user.
  context.db.write(context.caller?.userId, () => {});`;

const BY_NAME = `${GIVEN}
  same<unknown>()(await context.call('products', 'quote', { ids: [] }));
  tx.publish('user.deleted', { userId: '1' });
  const step: api.Step = api.defineStep(z.object({ id: z.string() }), async ({ id }) => same<string>()(id));
  api.defineSubgraph({ name: 'old', entities: [], migrations: [], steps: { step }, events: { 'user.deleted': step } });`;

const READS = `${GIVEN}
  import { defineEntity, p } from '@mikro-orm/postgresql';
  const Sale = defineEntity({ name: 'Sale', properties: {
    userId: p.bigint('string').primary(), id: p.integer().primary(), country: p.text().nullable(), price: p.decimal('string'), at: p.datetime() } });
  const { db } = context;
  declare const order: api.SortOrder<{ at: Date }>;
  same<readonly 'at'[]>()(order.by);
  db.page(Sale, { where: {}, order }, {});
  const [top] = await db.aggregate(Sale, { groupBy: ['country'], sum: ['price'], max: ['at'], order: { by: [{ 'sum.price': 'desc' }] } });
  same<string | null>()(top.group.country);
  same<string | null>()(top.sum.price);
  same<string | null>()(top.max.at);
  same<number>()((await db.list(Sale, { where: { $or: [{ id: { $in: [1] } }, { country: { $ne: null } }] } }))[0].id);

  // @ts-expect-error It was not asked for.
  top.avg.price;
  // @ts-expect-error Nor can the groups be ordered by it.
  db.aggregate(Sale, { sum: ['price'], order: { by: ['avg.price'] } });
  // @ts-expect-error There is no such property.
  db.aggregate(Sale, { groupBy: ['county'] });
  // @ts-expect-error Nor here.
  db.list(Sale, { where: { $or: [{ county: 'NO' }] } });
  // @ts-expect-error A user's id is a string.
  db.list(Sale, { where: { userId: { $in: [7] } } });
  // @ts-expect-error There is no such direction.
  db.list(Sale, { where: {}, order: { by: [{ at: 'down' }] } });
  // @ts-expect-error The value has the wrong type.
  db.loadBy(Sale, 'country', 47);`;

test('types flow from a contract to both sides and from an entity to its reads, and the forms by name still compile', () => {
  expect(
    typeErrors({
      'steps.ts': STEPS,
      'events.ts': EVENTS,
      'user.ts': USER,
      'by-name.ts': BY_NAME,
      'reads.ts': READS,
    }),
  ).toBe('');
});

test('the guide and the scaffold pass strict tsc with no cast and no "!"', () => {
  const page = readFileSync(new URL('../../docs/own-subgraph.md', import.meta.url), 'utf8');
  const guide = Array.from(
    page.matchAll(/`(subgraphs\/\S+\.ts)`.*:\n\n```ts\n([^]*?)```/g),
    ([, path, code]) => [path, code],
  );
  expect(guide).toHaveLength(6);
  const scaffold = Object.entries(subgraphFiles(chooseNames('notes', []))).filter(([path]) =>
    path.endsWith('.ts'),
  );
  const files = Object.fromEntries([...guide, ...scaffold]);
  const types = typesSource(/```graphql\n([^]*?)```/.exec(page)![1]);

  expect(typeErrors({ ...files, 'subgraphs/reviews/schema.generated.ts': types })).toBe('');
  for (const [path, code] of Object.entries(files))
    if (!path.endsWith('.test.ts')) expect(code).not.toMatch(/[\w)\]]![.,;)]|[\w)\]] as (?!const\b)\w+[[;)]/);
});
