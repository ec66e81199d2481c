import type { QueryPlan } from '@apollo/query-planner';
import { GraphQLError } from 'graphql';
import { LRUCache } from 'lru-cache';
import { compileOperation, type CompiledOperation, type ValidOperation } from './compile-operation.ts';
import { keepLiteralsExact } from './keep-literals-exact.ts';
import { NotCompiled } from './plan/not-compiled.ts';
import { Planner } from './plan/planner.ts';

export type Prepared =
  | { readonly plan: QueryPlan; readonly execute: CompiledOperation }
  | { readonly fallback: string }
  | { readonly refusal: GraphQLError };

const MAX_BYTES = 16 * 2 ** 20;
/** An entry keeps the syntax tree with its tokens, the plan and the closures: these are their rough weights. */
const BYTES = { entry: 4096, sourceCharacter: 90, planCharacter: 18 };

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
      const plan = this.#planner.plan(keepLiteralsExact(request.schema, request.document), operationName);
      return { plan, execute: compileOperation(request, plan, this.#planner) };
    } catch (error) {
      if (error instanceof NotCompiled) return { fallback: error.reason };
      if (error instanceof GraphQLError) return { refusal: error };
      throw error;
    }
  }
}
