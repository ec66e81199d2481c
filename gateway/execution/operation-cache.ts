import type { QueryPlan } from '@apollo/query-planner';
import {
  GraphQLError,
  type DocumentNode,
  type ExecutionResult,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import { ApiError } from '../../shared/platform/api-error.ts';
import { compileVariables } from '../../shared/platform/compile-variables.ts';
import { compilePlan, NotCompiled } from './compile-plan.ts';
import { compileResponse } from './compile-response.ts';
import { conditionVariables, fragmentsOf } from './fragments.ts';
import { Planner } from './planner.ts';
import type { DataObject, Run } from './run.ts';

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

export type Prepared =
  | { readonly plan: QueryPlan; readonly execute: CompiledOperation }
  | { readonly fallback: string }
  | { readonly refusal: GraphQLError };

const MAX_BYTES = 16 * 2 ** 20;
/** An entry keeps the syntax tree with its tokens, the plan and the closures: these are their rough weights. */
const BYTES = { entry: 4096, sourceCharacter: 90, planCharacter: 18 };
/** A client with n conditions can ask for 2^n shapes. */
const MAX_VARIANTS = 8;
const MAX_ERRORS = 50;
const NO_CONDITIONS: ReadonlySet<string> = new Set();

type HashedOperation = ValidOperation & { readonly source: string; readonly queryHash: string };

function keyOf({ operation: { name }, queryHash }: HashedOperation): string {
  return name === undefined ? queryHash : `${queryHash} ${name.value}`;
}

/** Plans and compiles the operations of one supergraph, each once for as long as it stays in use. */
export class OperationCache {
  readonly #planner: Planner;
  readonly #entries = new LRUCache<string, Prepared>({ maxSize: MAX_BYTES });

  constructor(supergraphSdl: string) {
    this.#planner = new Planner(supergraphSdl);
  }

  has(request: HashedOperation): boolean {
    return this.#entries.has(keyOf(request));
  }

  prepare(request: HashedOperation): Prepared {
    const key = keyOf(request);
    let prepared = this.#entries.get(key);
    if (!prepared) {
      prepared = this.#compile(request, request.operation.name?.value);
      const planLength = 'plan' in prepared ? JSON.stringify(prepared.plan).length : 0;
      const size =
        BYTES.entry + request.source.length * BYTES.sourceCharacter + planLength * BYTES.planCharacter;
      this.#entries.set(key, prepared, { size });
    }
    return prepared;
  }

  #compile(request: ValidOperation, operationName: string | undefined): Prepared {
    try {
      const plan = this.#planner.plan(request.schema, request.document, operationName);
      return { plan, execute: compileOperation(request, plan, this.#planner) };
    } catch (error) {
      if (error instanceof NotCompiled) return { fallback: error.reason };
      if (error instanceof GraphQLError) return { refusal: error };
      throw error;
    }
  }
}

/** Joins the two halves of a run: the plan, which fetches, and the response, which shapes what was fetched. */
function compileOperation(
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
