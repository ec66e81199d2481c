import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { typeErrors } from '../kit/type-errors.ts';

const root = join(import.meta.dirname, '../..');

const REVIEWS = `
  import { defineEntity, p } from '@mikro-orm/postgresql';
  import { defineSubgraph } from 'shardweave';
  const owned = { userId: p.bigint('string').primary(), id: p.text().primary() };
  export const Review = defineEntity({ name: 'Review', properties: {
    ...owned, productId: p.text(), stars: p.smallint(), hidden: p.boolean(), replies: () => p.oneToMany(Reply).mappedBy('review') } });
  export const Place = defineEntity({ name: 'Place', embeddable: true, properties: { since: p.datetime(), pin: p.text().hidden() } });
  export const Visit = defineEntity({ name: 'Visit', properties: { id: p.bigint().primary() } });
  export const Draft = defineEntity({ name: 'Draft', properties: { ...owned, title: p.text() } });
  export const Reply = defineEntity({ name: 'Reply', properties: {
    ...owned, review: () => p.manyToOne(Review), visit: () => p.manyToOne(Visit).ref().nullable(),
    place: () => p.embedded(Place), places: () => p.embedded(Place).array(), extra: p.json<{ id: number }>() } });
  export default defineSubgraph({ name: 'reviews', entities: [Review], migrations: [] });`;

/** What the examples take for granted. */
const GIVEN = `
  import type * as api from 'shardweave';
  import type * as reviews from './reviews/index.ts';
  declare global {
    const { Review, Draft, Visit }: typeof reviews;
    const { defineSubgraph, rules }: typeof api;
    type Context = api.Context;
    const context: Context, db: api.Store, userId: string, title: string, product: { id: string };
    const draft: NonNullable<Awaited<ReturnType<typeof db.load<(typeof Draft)['~entity']>>>>;
    const work: (tx: api.Transaction) => void;
    const checkBalance: (context: Context) => Promise<number>, lastYear: typeof checkBalance, restate: typeof checkBalance;
  }`;

const ROWS = `
  import { Reply } from './reviews/index.ts';
  const reply = (await db.load(Reply, ''))!;
  const plain: { review: string; visit: string | null; place: { since: string }; places: readonly { since: string }[]; extra: { id: number } } = reply;
  await db.save(Reply, reply, { extra: { id: 1 } });
  db.page(Reply, { where: { review: reply.review }, order: { by: [] } }, {});
  // @ts-expect-error
  reply.place.pin;
  // @ts-expect-error
  (await db.load(Review, ''))!.replies;`;

test('the examples of docs/routing.md, and rows with relations and embeddables, pass strict tsc', () => {
  const page = readFileSync(join(root, 'docs/routing.md'), 'utf8');
  const examples = Array.from(page.matchAll(/^```ts\n(.*?)^```/gms), ([, code]) =>
    /^\w+: /.test(code) ? `defineSubgraph({ name: '', entities: [], migrations: [], ${code} });` : code,
  );
  expect(examples.length).toBeGreaterThan(5);

  const files = {
    'reviews/index.ts': REVIEWS,
    'given.ts': GIVEN,
    'rows.ts': ROWS,
    ...Object.fromEntries(examples.map((code, i) => [`example-${i + 1}.ts`, code])),
  };
  expect(typeErrors(files)).toBe('');
});
