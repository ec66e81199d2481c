import {
  getVariableValues,
  Kind,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type TypeNode,
} from 'graphql';

export type CoerceVariables = (
  given: Readonly<Record<string, unknown>>,
) => ReturnType<typeof getVariableValues>;

type Check = (value: unknown) => boolean;

const isString: Check = (value) => typeof value === 'string';
const SCALARS = new Map<string, Check>([
  ['String', isString],
  ['ID', isString],
  ['Boolean', (value) => typeof value === 'boolean'],
  ['Int', (value) => typeof value === 'number' && Object.is(value | 0, value)],
  ['Float', Number.isFinite],
  // Federation's type of a representation, which takes any value as it is.
  ['_Any', (value) => value !== undefined && value !== null],
]);

/** Whether coercion would give a value back unchanged. When in doubt, and for null, the answer is no. */
function needsNoCoercion(type: TypeNode): Check {
  if (type.kind === Kind.NAMED_TYPE) return SCALARS.get(type.name.value) ?? (() => false);
  const fits = needsNoCoercion(type.type);
  return type.kind === Kind.LIST_TYPE ? (value) => Array.isArray(value) && value.every(fits) : fits;
}

/** graphql-js's coercion of a valid operation's variables, which it skips where each is plainly of its type. */
export function compileVariables(
  schema: GraphQLSchema,
  { variableDefinitions = [] }: OperationDefinitionNode,
  maxErrors: number,
): CoerceVariables {
  const checks = variableDefinitions.map(({ variable: { name }, type }) => ({
    name: name.value,
    fits: name.value in Object.prototype ? () => false : needsNoCoercion(type),
  }));
  return (given) => {
    const coerced: Record<string, unknown> = {};
    for (const { name, fits } of checks) {
      if (!fits(given[name])) return getVariableValues(schema, variableDefinitions, given, { maxErrors });
      coerced[name] = given[name];
    }
    return { coerced };
  };
}
