import { expect, test } from 'vitest';
import { KeyTable } from './key-table.ts';

test('keeps the first value of each key while it grows', () => {
  const table = new KeyTable();
  const numbers = Array.from({ length: 5000 }, (_, index) => index + 1);
  for (const number of numbers) table.keepFirst(`key ${number}`, number);
  expect(numbers.map((number) => table.keepFirst(`key ${number}`, 1))).toEqual(numbers);
  expect(table.get('another')).toBeUndefined();
});
