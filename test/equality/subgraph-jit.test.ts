import {
  buildSchema,
  defaultFieldResolver,
  execute,
  getNullableType,
  isEnumType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  isUnionType,
  parse,
  validate,
  type ExecutionResult,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
} from 'graphql';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { loadServices } from '../../infra/ops/subgraphs/load-services.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { buildSchema as buildSubgraph, scalars } from '../../shared/subgraph/execution/build-schema.ts';
import { OperationRunner, RUNS_BEFORE_COMPILING } from '../../shared/subgraph/execution/operation-runner.ts';
import { generateOperation } from './generate-operation.ts';
import { Random } from './random.ts';

interface Faults {
  nullable: number;
  nonNull: number;
}

/** A value that follows from the place and the arguments, given at once or later, or a failure in any of its forms. */
function answer(type: GraphQLOutputType, seed: string, faults: Faults, mayThrow = true): unknown {
  const random = new Random(seed);
  if (random.chance(isNonNullType(type) ? faults.nonNull : faults.nullable)) {
    const error = new Error(`Failed at ${seed}`);
    const form = random.below(4);
    if (form === 0 && mayThrow) throw error;
    return [error, error, null][form] ?? (form === 2 ? null : Promise.reject(error));
  }
  const inner = getNullableType(type);
  let value: unknown = { seed: random.below(1e9) };
  if (isListType(inner)) {
    // graphql-js abandons the other items when a non-null one fails, and their rejections would go unhandled.
    const ofItems = { ...faults, nonNull: 0 };
    value = Array.from({ length: random.below(3) }, (_, i) => answer(inner.ofType, seed + i, ofItems, false));
  } else if (isUnionType(inner)) value = { seed, __typename: random.pick(inner.getTypes()).name };
  else if (isEnumType(inner)) value = random.pick(inner.getValues()).value;
  else if (isLeafType(inner)) value = inner.name === 'Boolean' ? random.chance(0.5) : random.below(1e6);
  return !mayThrow && isNonNullType(type) ? value : random.chance(0.3) ? Promise.resolve(value) : value;
}

function mocked(schema: GraphQLSchema) {
  for (const type of Object.values(schema.getTypeMap()).filter(isObjectType)) {
    if (type.name.startsWith('__')) continue;
    for (const field of Object.values(type.getFields())) {
      field.resolve = (parent: { seed: string } | undefined, args, faults: Faults) =>
        answer(field.type, JSON.stringify([parent?.seed, field.name, args]), faults);
    }
  }
  return schema;
}

const plain = ({ data, errors = [] }: ExecutionResult) => ({
  data: JSON.stringify(data),
  errors: errors.map(({ message, path }) => `${path?.join('.')}: ${message}`).sort(),
});

/** Collects the source of every function that is made from text. */
function watchCode() {
  const sources: string[] = [];
  const note = (args: unknown[]) => sources.push(args.join());
  vi.stubGlobal(
    'Function',
    new Proxy(Function, {
      construct: (target, args: string[]) => (note(args), new target(...args)),
      apply: (target, _, args: string[]) => (note(args), target(...args)),
    }),
  );
  return sources;
}

async function recur(runner: OperationRunner, query: string) {
  // Variables that do not fit, or a name that is not there, count as a run and cost next to nothing.
  for (let i = 0; i < RUNS_BEFORE_COMPILING; i++) await runner.run({ query, operationName: 'None' }, {});
}

afterEach(() => vi.unstubAllGlobals());

describe.each(await loadServices(withShop({ subgraphs: {} })))('compiled operations of $name', (service) => {
  it('give the data and errors that graphql-js does', { timeout: 120_000 }, async () => {
    const schema = mocked(buildSubgraph(service));
    const runner = new OperationRunner(schema);
    const code = watchCode();
    let [compiled, failed] = [0, 0];
    for (let seed = 0; seed < Number(process.env.EQUALITY_RUNS ?? 80); seed++) {
      const { source: query, variables: draw } = generateOperation(schema, new Random(service.name, seed));
      const document = parse(query);
      if (query.startsWith('mutation') || validate(schema, document).length > 0) continue;
      await recur(runner, query);
      const before = code.length;
      for (const faults of [
        { nullable: 0, nonNull: 0 },
        { nullable: 0.25, nonNull: 0 },
        { nullable: 0.1, nonNull: 0.1 },
      ]) {
        const variables = draw();
        const ours = plain(await runner.run({ query, variables }, faults));
        const theirs = plain(
          await execute({ schema, document, variableValues: variables, contextValue: faults }),
        );
        failed += theirs.errors.length;
        expect(ours.data, query).toBe(theirs.data);
        // Which of an object's fields still run once a non-null one has failed is left open by the specification.
        if (faults.nonNull === 0) expect(ours.errors, query).toEqual(theirs.errors);
        else expect(ours.errors.length > 0, query).toBe(theirs.errors.length > 0);
      }
      if (code.length > before) compiled++;
    }
    expect(compiled).toBeGreaterThan(25);
    expect(failed).toBeGreaterThan(25);
  });
});

describe('a compiled operation', () => {
  const schema = buildSchema(`
    scalar JSON scalar Decimal
    input In { text: String, price: Decimal, json: JSON }
    interface Named { name: String }
    type Thing implements Named { name: String, a(n: Int): Int, method(n: Int): Int, later: Int, must: Int!, too: Int! }
    type Query { echo(input: In): JSON, thing: Thing, a_thing(n: Int): Int, named: Named, place: JSON }`);
  Object.assign(schema.getType('Decimal')!, { parseLiteral: scalars.Decimal.parseLiteral });
  const down = () => Promise.reject(new Error('Down'));
  const echoN = ({ n }: { n: number }) => n;
  const thing = { __typename: 'Thing', name: 'x', a: echoN, method: echoN, later: Promise.resolve(3) };
  const root = {
    echo: ({ input }: { input: unknown }) => input,
    thing: { ...thing, must: down, too: down },
    a_thing: echoN,
    named: thing,
    place: (_: unknown, __: unknown, info: GraphQLResolveInfo) => [
      info.schema === schema,
      info.variableValues,
    ],
  };
  for (const field of Object.values(schema.getQueryType()!.getFields()))
    field.resolve = (_, args, context, info) => defaultFieldResolver(root, args, context, info);

  async function run(query: string, variables?: Record<string, unknown>) {
    const runner = new OperationRunner(schema);
    const code = watchCode();
    await recur(runner, query);
    expect(code).toEqual([]);
    const result = plain(await runner.run({ query, variables }, {}));
    expect(result).toEqual(
      plain(await execute({ schema, document: parse(query), variableValues: variables })),
    );
    return { ...result, code: code.join() };
  }

  it("has none of the client's text in its code, and touches no prototype", async () => {
    const { data, code } = await run(
      `query MINE($MINE: String = "MINE'\\"\`\${1}\\u2028", $__proto__: JSON = { __proto__: { MINE: 1 } }, $constructor: Boolean = true) {
        __proto__: echo(input: { text: $MINE, json: { __proto__: { MINE: $MINE } } })
        constructor: thing @include(if: $constructor) { __proto__: name ...MINE }
        MINE: echo(input: { text: "*/ MINE \\\\", json: $__proto__ })
      }
      fragment MINE on Thing { toString: name }`,
    );
    expect(data).toContain('"constructor":{"__proto__":"x","toString":"x"}');
    expect(code).toContain('Thingname');
    expect(code).not.toMatch(/MINE|__proto__|constructor/);
    expect({}).not.toHaveProperty('MINE');
  });

  it.each([
    ['keeps a decimal exact', '{ echo(input: { price: 99999999999999.99 }) }', '"99999999999999.99"'],
    ['leaves out a field whose variable is absent', 'query($t: String) { echo(input: { text: $t }) }', '{}'],
    ['calls methods and awaits properties', '{ thing { method(n: 2) later } }', '{"method":2,"later":3}'],
    ['tells a_thing from thing.a', '{ a_thing(n: 1) thing { a(n: 2) } }', '1,"thing":{"a":2}'],
    ['reports one outage once', '{ it: thing { must too } }', '{"it":null}'],
    [
      'shows resolvers the schema and variables',
      'query($n: Int = 4) { place a_thing(n: $n) }',
      '[true,{"n":4}]',
    ],
  ])('%s', async (_, query, part) => {
    const { data, code } = await run(query);
    expect(data).toContain(part);
    expect(code).not.toBe('');
  });

  it.each([
    ['an interface', '{ named { name } }', {}],
    ['introspection', '{ __type(name: "Thing") { name } }', {}],
    ['a bad variable', 'query($n: Int) { a_thing(n: $n) }', { n: 'one' }],
    ['a null condition', 'query($if: Boolean = true) { thing @skip(if: $if) { name } }', { if: null }],
    ['a huge selection', `{ ${Array.from({ length: 500 }, (_, i) => `a${i}: a_thing`).join(' ')} }`, {}],
  ])('leaves %s to graphql-js', async (_, query, variables) => {
    expect((await run(query, variables)).code).toBe('');
  });
});
