import { setImmediate as turn } from 'node:timers/promises';
import { compileFunction } from 'node:vm';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { routingScope, withRouting } from './routing-scope.ts';

test('an inner scope changes only what it names', () => {
  withRouting({ database: 'a', primary: true }, () => {
    expect(withRouting({ database: 'b', only: 'reads' }, routingScope)).toEqual({
      readFrom: 'b',
      writeTo: 'a',
      primary: true,
    });
    expect(withRouting({ primary: false }, routingScope)).toEqual({
      readFrom: 'a',
      writeTo: 'a',
      primary: false,
    });
  });
  expect(routingScope()).toEqual({});
});

test.each([{}, 'archive', undefined, { database: 1 }, { databse: 'a' }, { database: 'a', only: 'writes' }])(
  'refuses %j',
  (choice) => expect(() => withRouting(choice as never, () => {})).toThrow(/withRouting\(\) expects/),
);

test.each([false, true])(
  'decorates a method, with experimentalDecorators %s',
  async (experimentalDecorators) => {
    const source = `class Reports {
    name = 'reports';
    @withRouting({ database: 'archive' })
    async where(wait) { await wait(); return [this.name, routingScope().readFrom]; }
  }`;
    const { outputText } = ts.transpileModule(source, {
      compilerOptions: { target: ts.ScriptTarget.ES2022, experimentalDecorators },
    });
    const reports = compileFunction(`${outputText}; return new Reports()`, ['withRouting', 'routingScope'])(
      withRouting,
      routingScope,
    );
    const running = reports.where(turn);
    expect(routingScope()).toEqual({});
    expect(await running).toEqual(['reports', 'archive']);
  },
);

test('refuses work that a scope could not hold for', () => {
  expect(() => withRouting({ primary: true }, Promise.resolve() as never)).toThrow(/takes a function/);
  expect(() => withRouting({ primary: true }, async function* () {})).toThrow(/generator/);
});
