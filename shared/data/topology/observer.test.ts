import * as fc from 'fast-check';
import pg from 'pg';
import { expect, test } from 'vitest';
import { maskSql } from './observer.ts';

test.each([
  [
    `select "u0"."name" from t1 where a = 'it''s' and b = $12`,
    `select "u0"."name" from t1 where a = ? and b = $12`,
  ],
  [String.raw`select E'a\'b', 'c\', date'2020'`, 'select ?, ?, date?'],
  ['select $$a$$, $x$ b $$ c $x$ from t', 'select ?, ? from t'],
  ['select -1.5e-7, .5 + 0xFF, true as truely', 'select -?, ? + ?, ? as truely'],
  ['select a -- secret\n from /* x /* y */ z */ t', 'select a from t'],
  ['where id in (1, 2, 3, 4, 5)', 'where id in (?, …)'],
  [`select 'cut short`, 'select ?'],
])('%s', (text, masked) => expect(maskSql(text)).toBe(masked));

test('nothing of any quoted text is left', async () => {
  const text = fc.string({ unit: fc.constantFrom(...`'"\\$-/*\n e1é`) });
  await fc.assert(
    fc.property(text, text, (a, b) => {
      expect(maskSql(`select ${pg.escapeLiteral(a)} as a, ${pg.escapeLiteral(b)}`)).toBe('select ? as a, ?');
    }),
  );
});

test('a huge literal is hidden, though only its start is read', () => {
  expect(maskSql(`insert into t values ('${'secret '.repeat(1e6)}')`)).toBe('insert into t values (?…');
});
