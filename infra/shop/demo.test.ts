import { buildSchema, parse, validate } from 'graphql';
import { expect, test } from 'vitest';
import { settingsSchema } from '../../shared/config/settings.ts';
import { apiSchema, composeRegistered } from '../ops/subgraphs/compose-registered.ts';
import { shopDemo } from './demo.ts';
import { withShop } from './shop.ts';

test.each([
  ['users', 1],
  ['products', 2],
])('without %s, every operation that it suggests is valid', async (name, count) => {
  const settings = withShop(settingsSchema.parse({ subgraphs: { [name]: { enabled: false } } }));
  const schema = buildSchema(apiSchema(await composeRegistered(settings)));
  for (const demoWasLoaded of [true, false]) {
    const operations = shopDemo
      .firstSteps(settings, demoWasLoaded)
      .flatMap((step) => step.split('\n').slice(1));
    expect(operations).toHaveLength(count);
    for (const operation of operations) expect(validate(schema, parse(operation))).toEqual([]);
  }
});
