import { expect, test } from 'vitest';
import { mentionOf } from './table.ts';
import { withoutText } from './tokens.ts';

test.each([
  ['shop', 'select * from "shop"."rates" as "r0"', true],
  ['shop', 'select * from shop.items i, shop.tags as t , shop.rates', true],
  ['shop', 'select * from rates', false],
  ['shop', 'select * from shop.rates_of_old', false],
  ['shop', "select 1 -- it's\nfrom /* here */ shop . rates where a = 'b'", true],
  ['shop', "select $$ from shop.rates $$, e'\\' from shop.rates' /* from shop.rates */", false],
  ['public', 'select * from "rates"', true],
  [undefined, 'update public.rates set rate = 1', true],
  [undefined, 'select * from "rates"."rates"', false],
  [undefined, 'select id, rates from shop.items order by id, rates', false],
])('rates in the schema %s: %s', (schema, sql, found) => {
  expect(mentionOf('rates', schema).test(withoutText(sql))).toBe(found);
});
