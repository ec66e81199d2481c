import { buildSchema } from 'graphql';
import { expect, test } from 'vitest';
import { refuseStrayResolvers } from './build-schema.ts';

const schema = buildSchema('type Query { review: Review } type Review { stars: Int } enum Mood { GOOD }');
const check = (resolvers) => () => refuseStrayResolvers('reviews', schema, resolvers);

test('a resolver for a type or a field that the schema lacks is refused', () => {
  expect(check({ Reveiw: {} })).toThrow('name Reveiw, which its schema lacks. Did you mean Review?');
  expect(check({ Review: { star() {} } })).toThrow(
    'name Review.star, which its schema lacks. Did you mean stars?',
  );
  expect(check({ Review: { stars() {}, __resolveReference() {} }, Mood: { GOOD: 1 } })).not.toThrow();
});
