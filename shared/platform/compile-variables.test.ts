import * as fc from 'fast-check';
import { buildSchema, getOperationAST, getVariableValues, parse } from 'graphql';
import { expect, test } from 'vitest';
import { compileVariables } from './compile-variables.ts';

const schema = buildSchema(`
  scalar _Any  enum Size { S }
  type Query { a(id: ID, n: Int, x: Float, any: _Any, size: Size): String }`);

test('variables come out as graphql-js coerces them, and so do its errors', async () => {
  const leaf = fc.constantFrom<unknown>('S', '', 1, -0, 1.5, 2 ** 31, true, null, undefined, { id: 1 });
  await fc.assert(
    fc.property(
      fc.constantFrom('v', 'constructor', '__proto__'),
      fc.constantFrom('String', 'ID', 'Boolean', 'Int', 'Float', '_Any', 'Size'),
      fc.constantFrom('T', 'T!', '[T]', '[T!]!', '[[T]]'),
      fc.oneof(leaf, fc.array(leaf, { maxLength: 2 })),
      (name, named, shape, value) => {
        const operation = getOperationAST(parse(`query($${name}: ${shape.replace('T', named)}) { a }`))!;
        const given = JSON.parse(JSON.stringify({ [name]: value, other: 1 }));
        expect(compileVariables(schema, operation, 5)(given)).toEqual(
          getVariableValues(schema, operation.variableDefinitions!, given, { maxErrors: 5 }),
        );
      },
    ),
    { numRuns: 2000 },
  );
});
