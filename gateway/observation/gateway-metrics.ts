import { Kind, type GraphQLFormattedError, type OperationDefinitionNode, type SelectionNode } from 'graphql';
import { CallTally, counter, type MetricFamily } from '../../shared/platform/telemetry/metrics.ts';
import { fragmentsOf } from '../execution/fragments.ts';
import type { Operation } from '../operations/operations.ts';

const OUR_FAULTS = ['INTERNAL_SERVER_ERROR', 'UNAVAILABLE'];
/** A foreign subgraph can answer with any code, and may take it from the client. */
const KNOWN = new Set<unknown>([
  'UNAUTHENTICATED',
  'FORBIDDEN',
  'BAD_USER_INPUT',
  'NOT_FOUND',
  'CONFLICT',
  'OUT_OF_STOCK',
  'RATE_LIMITED',
  'LIMIT_EXCEEDED',
  'UNKNOWN_TENANT',
  'BAD_REQUEST',
  'GRAPHQL_PARSE_FAILED',
  'GRAPHQL_VALIDATION_FAILED',
  'OPERATION_RESOLUTION_FAILURE',
  'PERSISTED_QUERY_NOT_FOUND',
]);

/** The gateway's counts. No label takes its value from a client. */
export class GatewayMetrics {
  /** By reason. */
  readonly #fallbacks = new Map<string, number>();
  readonly #refused = new CallTally({ type: 'unknown', field: '(none)' });
  readonly #operations = new Map<string, CallTally>();
  readonly #byDefinition = new WeakMap<OperationDefinitionNode, CallTally>();
  readonly #subgraphs = new Map<string, CallTally>();

  /** @param operation Undefined for a request that was refused before it was admitted. */
  operation(operation: Operation | undefined): CallTally {
    if (!operation) return this.#refused;
    let tally = this.#byDefinition.get(operation.definition);
    if (tally) return tally;
    const labels = { type: operation.definition.operation, field: rootField(operation) };
    const key = `${labels.type} ${labels.field}`;
    tally = this.#operations.get(key) ?? new CallTally(labels);
    this.#operations.set(key, tally);
    this.#byDefinition.set(operation.definition, tally);
    return tally;
  }

  subgraph(subgraph: string): CallTally {
    let tally = this.#subgraphs.get(subgraph);
    if (!tally) this.#subgraphs.set(subgraph, (tally = new CallTally({ subgraph })));
    return tally;
  }

  countFallback(reason: string): void {
    this.#fallbacks.set(reason, (this.#fallbacks.get(reason) ?? 0) + 1);
  }

  families(): MetricFamily[] {
    return [
      ...CallTally.families('shardweave_operation', 'GraphQL requests', [
        this.#refused,
        ...this.#operations.values(),
      ]),
      ...CallTally.families('shardweave_subgraph_call', 'Calls to a subgraph', [...this.#subgraphs.values()]),
      counter(
        'shardweave_executor_fallbacks_total',
        'Operations run by the stock executor because their plan was not compiled.',
        Array.from(this.#fallbacks, ([reason, count]) => [{ reason }, count]),
      ),
    ];
  }
}

/** Names an operation by what it asks for. The schema bounds that, while a client can make up any operation name. */
export function rootField({ schema, document, definition }: Operation): string {
  const fragments = fragmentsOf(document);
  const fields = schema.getRootType(definition.operation)?.getFields() ?? {};
  const names = new Set<string>();
  // A set visits what is added while it is walked, and each only once, so a cycle of fragments ends.
  const selections = new Set<SelectionNode>(definition.selectionSet.selections);
  for (const selection of selections) {
    if (selection.kind === Kind.FIELD) {
      if (Object.hasOwn(fields, selection.name.value)) names.add(selection.name.value);
      continue;
    }
    const fragment =
      selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments.get(selection.name.value);
    for (const inner of fragment?.selectionSet.selections ?? []) selections.add(inner);
  }
  return names.size > 1 ? '(several)' : ([...names][0] ?? '(none)');
}

/** One of a fixed few codes for a whole response: `OK`, or its gravest error. */
export function outcomeOf(errors: readonly GraphQLFormattedError[] | undefined): string {
  if (!errors?.length) return 'OK';
  const codes = errors.map((error) => error.extensions?.code ?? 'INTERNAL_SERVER_ERROR');
  return (
    OUR_FAULTS.find((code) => codes.includes(code)) ?? (KNOWN.has(codes[0]) ? (codes[0] as string) : 'OTHER')
  );
}
