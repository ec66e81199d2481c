import { expect, test } from 'vitest';
import { Currency } from './currency.ts';

test.each([
  ['USD', 19.9, '19.90'],
  ['USD', '0019.9000', '19.90'],
  ['USD', '.5', '0.50'],
  ['USD', '100', '100.00'],
  ['USD', '-0', '0.00'],
  ['JPY', '1990.0', '1990'],
  ['JPY', 0, '0'],
  ['KWD', '1.234', '1.234'],
])('in %s, %j is %s', (code, input, amount) => {
  expect(Currency.of(code).amount.parse(input)).toBe(amount);
});

test.each([
  ['JPY', '0.5'],
  ['USD', 0.1 + 0.2],
  ['USD', '1e3'],
  ['USD', '1,50'],
  ['USD', '.'],
  ['USD', ''],
  ['USD', '1000000000000000'],
  ['USD', true],
])('in %s, %j is refused', (code, input) => {
  expect(Currency.of(code).amount.safeParse(input).success).toBe(false);
});

test('totals are exact', () => {
  const lines = [
    { unitPrice: '0.10', quantity: 3 },
    { unitPrice: '999999999999999.99', quantity: 2_147_483_647 },
  ];
  expect(Currency.of('USD').total(lines)).toBe('2147483646999999978525163.83');
  expect(Currency.of('JPY').total([{ unitPrice: '1990', quantity: 10 }])).toBe('19900');
});
