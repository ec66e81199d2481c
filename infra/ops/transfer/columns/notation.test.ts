import { expect, test } from 'vitest';
import { readNumeral } from './notation.ts';

test.each([
  ['12', '12', '12'],
  ['12.5', '12.5', undefined],
  ['12,50', undefined, '12.50'],
  ['1,234', '1234', '1.234'],
  ['0,125', undefined, '0.125'],
  ['1234,567', undefined, '1234.567'],
  ['1,234,567', '1234567', undefined],
  ['1.234,50 €', undefined, '1234.50'],
  ['US$1,234.50', '1234.50', undefined],
  ["CHF 1'234.50", '1234.50', undefined],
  ['1\u202f234,5 zł', undefined, '1234.5'],
  ['₹12,34,567.00', '1234567.00', undefined],
  ['12,- kr.', '12', '12'],
  ['-$.5', '-0.5', undefined],
  ['4.550E+01', '45.50', undefined],
  ['-4,55E-03', undefined, '-0.00455'],
  ['1e15', '1000000000000000', '1000000000000000'],
  ['9.007199254740993e+15', '9007199254740993', undefined],
  ['２４．５', '24.5', undefined],
])('%s is %s with a decimal point, and %s with a comma', (text, point, comma) => {
  expect(readNumeral(text).readings).toEqual({ '.': point, ',': comma });
});

test.each(['', '50¢', '1 2', '1,23,4', '1.2.3', '12 kg', '12 PCS', '5k', '10%', '1e3', '--1', '12²', '3-4'])(
  '%j is no number',
  (text) => {
    expect(readNumeral(text).readings).toEqual({});
  },
);
