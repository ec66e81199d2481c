import type { FetchNode } from '@apollo/query-planner';
import { GraphQLError, locatedError, OperationTypeNode, type GraphQLFormattedError } from 'graphql';
import { ApiError } from '../../shared/platform/api-error.ts';
import { compileEntities, compileRewrites } from './compile-entities.ts';
import { copyResult, mergeResult, SelectedKeys } from './merge-result.ts';
import {
  isDataObject,
  readKey,
  writeKey,
  type DataObject,
  type Failure,
  type ResponsePath,
  type Run,
} from './run.ts';
import { SafeAliases } from './safe-aliases.ts';
import type { Subtypes } from './subtypes.ts';

/** One call to a subgraph, for the objects at `path`. It never rejects: what goes wrong is noted in the run. */
export function compileFetch(
  fetch: FetchNode,
  path: readonly string[],
  subtypes: Subtypes,
): (run: Run) => Promise<void> {
  const { serviceName, operation: query, operationName, requires, variableUsages = [] } = fetch;
  if (requires && variableUsages.includes('representations')) {
    throw new ApiError('BAD_USER_INPUT', 'Federation reserves the variable "$representations". Rename it.', {
      field: 'representations',
    });
  }
  const kind = fetch.operationKind === OperationTypeNode.MUTATION ? 'mutation' : 'query';
  const entitiesOf = requires && compileEntities(requires, fetch.inputRewrites, subtypes);
  const rewrite = compileRewrites(fetch.outputRewrites, subtypes);
  const rootKeys = SelectedKeys.of(query);
  const keys = (requires && rootKeys.below('_entities')) ?? rootKeys;

  function fill(group: readonly DataObject[], answer: unknown): void {
    if (!isDataObject(answer)) return;
    if (rewrite) {
      if (requires) answer.__typename ??= group[0]?.__typename;
      rewrite(answer);
    }
    let left = group.length;
    for (const target of group)
      mergeResult(target, --left > 0 ? copyResult(answer, keys) : answer, keys, subtypes);
  }

  return async (run) => {
    const objects = objectsAt(run.data, path);
    if (objects.length === 0) return;
    const variables: DataObject = {};
    for (const name of variableUsages) {
      const value = readKey(run.variables, name);
      if (value !== undefined) writeKey(variables, name, value);
    }
    let groups = [objects];
    try {
      if (entitiesOf) {
        const entities = entitiesOf(objects);
        groups = entities.groups;
        if (groups.length === 0) return;
        variables.representations = entities.representations;
      }
      const { data, errors } = await run.send(serviceName, { query, variables, operationName }, kind);
      for (const error of errors ? subgraphErrors(errors, fetch, groups, pathsAt(run.data, path)) : []) {
        // An answer that says only "unavailable" stands for every field of the call, as a rejection does.
        const isOutage = !data && !error.path && error.extensions.code === 'UNAVAILABLE';
        if (isOutage) run.failures.push(failure(error, groups, keys));
        else run.errors.push(error);
      }
      if (!data) return;
      const answers = requires ? data._entities : [data];
      if (!Array.isArray(answers) || answers.length !== groups.length) {
        throw wrongEntities(serviceName, groups.length);
      }
      groups.forEach((group, index) => fill(group, answers[index]));
    } catch (error) {
      run.failures.push(failure(error, groups, keys));
    }
  };
}

function wrongEntities(serviceName: string, count: number): GraphQLError {
  return new GraphQLError(`The subgraph "${serviceName}" did not answer with a list of ${count} entities.`, {
    extensions: { code: 'DOWNSTREAM_SERVICE_ERROR', serviceName },
  });
}

function failure(thrown: unknown, groups: DataObject[][], keys: SelectedKeys): Failure {
  const error = thrown instanceof GraphQLError ? thrown : locatedError(thrown, undefined);
  return { error, targets: new Set(groups.flat()), keys, reported: false };
}

/** The objects that a chain of keys leads to, through lists of any depth, in the order of the response. */
function objectsAt(root: DataObject, keys: readonly string[]): DataObject[] {
  const found: DataObject[] = [];
  descend(root, keys, 0, found);
  return found;
}

function descend(value: unknown, keys: readonly string[], depth: number, found: DataObject[]): void {
  if (Array.isArray(value)) {
    for (const item of value) descend(item, keys, depth, found);
  } else if (isDataObject(value)) {
    const key = keys[depth];
    if (key === undefined) found.push(value);
    else descend(readKey(value, key), keys, depth + 1, found);
  }
}

/** Where each of those objects stands. Only errors need this, so the walk above does not pay for it. */
function pathsAt(root: DataObject, keys: readonly string[]): Map<DataObject, ResponsePath> {
  let level: [unknown, ResponsePath][] = [[root, []]];
  for (const key of keys) {
    level = level.flatMap(([value, path]) =>
      isDataObject(value) ? itemsOf(readKey(value, key), [...path, key]) : [],
    );
  }
  return new Map(level.filter((entry): entry is [DataObject, ResponsePath] => isDataObject(entry[0])));
}

function itemsOf(value: unknown, path: ResponsePath): [unknown, ResponsePath][] {
  return Array.isArray(value)
    ? value.flatMap((item, index) => itemsOf(item, [...path, index]))
    : [[value, path]];
}

/**
 * Moves a subgraph's errors to where they belong in the client's response: once for each place that the
 * failed entity stands in.
 *
 * @param groups For each entity that was sent, the objects that it stands for. A root fetch has one group.
 */
function subgraphErrors(
  errors: readonly GraphQLFormattedError[],
  fetch: FetchNode,
  groups: readonly (readonly DataObject[])[],
  paths: ReadonlyMap<DataObject, ResponsePath>,
): GraphQLError[] {
  const { serviceName } = fetch;
  const places = (path: Readonly<ResponsePath>): ResponsePath[] => {
    const index = fetch.requires ? path[1] : 0;
    const group = typeof index === 'number' ? (groups[index] ?? []) : [];
    const rest = path.slice(fetch.requires ? 2 : 0);
    return group.flatMap((target) => {
      const start = paths.get(target);
      return start ? [[...start, ...rest].map((step) => clientKey(step, fetch))] : [];
    });
  };

  return errors.flatMap((error) => {
    const found = Array.isArray(error.path) ? places(error.path as ResponsePath) : [];
    return (found.length > 0 ? found : [undefined]).map(
      (path) =>
        new GraphQLError(error.message || `The subgraph "${serviceName}" gave an error with no message.`, {
          path,
          extensions: {
            ...error.extensions,
            code: error.extensions?.code || 'DOWNSTREAM_SERVICE_ERROR',
            serviceName,
          },
        }),
    );
  });
}

/** Undoes an alias that the planner or the gateway made up. */
function clientKey(step: string | number, fetch: FetchNode): string | number {
  if (typeof step !== 'string') return step;
  const rewrite = fetch.outputRewrites?.find(({ path }) => path.at(-1) === step);
  return SafeAliases.undo(rewrite?.kind === 'KeyRenamer' ? rewrite.renameKeyTo : step);
}
