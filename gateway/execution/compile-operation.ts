import type { QueryPlan } from '@apollo/query-planner';
import type { DocumentNode, ExecutionResult, GraphQLSchema, OperationDefinitionNode } from 'graphql';
import { ApiError } from '../../shared/platform/api-error.ts';
import { compileVariables } from '../../shared/platform/compile-variables.ts';
import { conditionVariables } from './condition-variables.ts';
import type { DataObject } from './data-object.ts';
import { fragmentsOf } from './fragments.ts';
import { compilePlan } from './plan/compile-plan.ts';
import type { Planner } from './plan/planner.ts';
import { compileResponse } from './response/compile-response.ts';
import type { Run } from './run.ts';

/** An operation that is valid against `schema`. */
export interface ValidOperation {
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly operation: OperationDefinitionNode;
}

export type CompiledOperation = (
  variables: Readonly<DataObject>,
  send: Run['send'],
) => Promise<ExecutionResult>;

/** A client with n conditions can ask for 2^n shapes. */
const MAX_VARIANTS = 8;
const MAX_ERRORS = 50;
const NO_CONDITIONS: ReadonlySet<string> = new Set();

export function compileOperation(
  { schema, document, operation }: ValidOperation,
  plan: QueryPlan,
  { subtypes, aliases }: Planner,
): CompiledOperation {
  const fetchAll = compilePlan(plan.node, subtypes);
  const fragments = fragmentsOf(document);
  const switches = conditionVariables(operation, fragments);
  const coerce = compileVariables(schema, operation, MAX_ERRORS);
  const variants = new Map<string, (run: Run) => ExecutionResult>();

  return async (variables, send) => {
    const { errors, coerced } = coerce(variables);
    if (errors) return { errors };
    // A default makes a nullable variable valid in `if:`, and a client can still send null for it.
    const unset = switches.find((name) => typeof coerced[name] !== 'boolean');
    if (unset !== undefined) {
      const message = `Variable "$${unset}" decides a @skip or @include, so it must be true or false.`;
      return { errors: [new ApiError('BAD_USER_INPUT', message, { field: unset })] };
    }

    const on = switches.filter((name) => coerced[name]);
    const conditions = on.length > 0 ? new Set(on) : NO_CONDITIONS;
    const variant = on.join();
    let respond = variants.get(variant);
    if (!respond) {
      if (variants.size === MAX_VARIANTS) variants.clear();
      respond = compileResponse({ schema, operation, fragments, aliases, conditions });
      variants.set(variant, respond);
    }

    const run: Run = {
      send,
      variables,
      conditions,
      data: {},
      errors: [],
      failures: [],
      path: [],
      misfits: [],
    };
    await fetchAll(run);
    return respond(run);
  };
}
