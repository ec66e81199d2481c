import type { FetchNode } from '@apollo/query-planner';
import { GraphQLError, locatedError, OperationTypeNode } from 'graphql';
import { ApiError } from '../../../shared/platform/api-error.ts';
import { isDataObject, readKey, writeKey, type DataObject } from '../data-object.ts';
import type { Failure, Run } from '../run.ts';
import { compileEntities } from './compile-entities.ts';
import { compileRewrites } from './compile-rewrites.ts';
import { copyResult } from './copy-result.ts';
import { mergeResult } from './merge-result.ts';
import { objectsAt, pathsAt } from './objects-at.ts';
import { SelectedKeys } from './selected-keys.ts';
import { subgraphErrors } from './subgraph-errors.ts';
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
