import {
  isEnumType,
  isLeafType,
  isListType,
  isNonNullType,
  type GraphQLCompositeType,
  type GraphQLLeafType,
  type GraphQLOutputType,
} from 'graphql';
import { isDataObject, type Run } from './run.ts';

/** Gives undefined for a null whose cause has been noted, so that it is noted once however far it bubbles. */
export type Complete = (value: unknown, run: Run) => unknown;

export function noteMisfit(run: Run, message: string): undefined {
  run.misfits.push({ message, path: [...run.path] });
  return undefined;
}

/**
 * The specification's CompleteValue, for a value that a subgraph has already serialized.
 *
 * @param field Such as `User.name`, for messages.
 */
export function compileValue(
  type: GraphQLOutputType,
  field: string,
  compileObject: (type: GraphQLCompositeType) => Complete,
): Complete {
  if (isNonNullType(type)) {
    const complete = compileValue(type.ofType, field, compileObject);
    return (value, run) =>
      value === null || value === undefined
        ? noteMisfit(run, `The subgraphs gave null for ${field}, where ${String(type)} is expected.`)
        : complete(value, run);
  }
  const misfit = (value: unknown, run: Run): null | undefined =>
    value === null || value === undefined
      ? null
      : noteMisfit(run, `The subgraphs gave a value for ${field} that is no ${String(type)}.`);

  if (isLeafType(type)) {
    const fits = leafCheck(type);
    return (value, run) => (fits(value) ? value : misfit(value, run));
  }
  if (isListType(type)) {
    const list = compileList(compileValue(type.ofType, field, compileObject), isNonNullType(type.ofType));
    return (value, run) => (Array.isArray(value) ? list(value, run) : misfit(value, run));
  }
  const object = compileObject(type);
  return (value, run) => (isDataObject(value) ? object(value, run) : misfit(value, run));
}

function compileList(complete: Complete, required: boolean): (items: unknown[], run: Run) => unknown {
  return (items, run) => {
    const list: unknown[] = [];
    let intact = true;
    for (let index = 0; index < items.length; index++) {
      run.path.push(index);
      const item = complete(items[index], run);
      run.path.pop();
      if (item === undefined && required) intact = false;
      list.push(item ?? null);
    }
    return intact ? list : undefined;
  };
}

type Check = (value: unknown) => boolean;

const BUILT_IN = new Map<string, Check>([
  ['String', (value) => typeof value === 'string'],
  ['Boolean', (value) => typeof value === 'boolean'],
  ['Int', Number.isInteger],
  ['Float', Number.isFinite],
  ['ID', (value) => typeof value === 'string' || Number.isInteger(value)],
]);

const isPresent: Check = (value) => value !== undefined && value !== null;

/** Whether a subgraph's value may go to the client as it is. Null never passes, nor an `@inaccessible` enum value. */
export function leafCheck(type: GraphQLLeafType): Check {
  if (isEnumType(type)) return (value) => typeof value === 'string' && type.getValue(value) !== undefined;
  return BUILT_IN.get(type.name) ?? isPresent;
}
