import { expect, test } from 'vitest';
import { settingsSchema } from '../../shared/config/settings.ts';
import { parseWithinLimits } from './size-limits.ts';

const { limits } = settingsSchema.parse({
  limits: { depth: 3, aliases: 2, repeats: 2, selections: 50, variableDepth: 2, tokens: 100_000 },
});

function exceeded(query: string) {
  try {
    parseWithinLimits(query, limits);
    return 'none';
  } catch (error) {
    return (error as { extensions: { limit: string } }).extensions.limit;
  }
}

test.each([
  ['none', '{ a { b { c } } }'],
  ['depth', '{ a { b { c { d } } } }'],
  ['depth', '{ a { b { ...F } } } fragment F on T { c { d } }'],
  ['depth', '{ __schema: a { b { c { d } } } }'],
  ['none', '{ __schema { types { ofType { ofType { name } } } } }'],
  ['depth', `{ ${'... { '.repeat(40)} a ${'}'.repeat(41)}`],
  ['depth', `{ a(b: ${'['.repeat(40_000)}) }`],
  ['documentBytes', `{ a } ${'#\n'.repeat(60_000)}`],
  ['none', '{ x: a y: a }'],
  ['aliases', '{ a { ...F } b { ...F } c { ...F } } fragment F on T { x: a }'],
  ['none', '{ a { id id } b { id id } }'],
  ['repeats', '{ a { id id } a { id } }'],
  ['repeats', '{ a } fragment Unused on T { id id id }'],
  ['repeats', '{ a } fragment Twin on T { id id id } fragment Twin on T { id }'],
  ['selections', `{ ${'...Unknown '.repeat(51)} }`],
  ['none', '{ a(b: [{ c: 1 }]) }'],
  ['variableDepth', '{ a(b: [{ c: [1] }]) }'],
])('exceeds %s: case %#', (limit, query) => {
  expect(exceeded(query)).toBe(limit);
});
