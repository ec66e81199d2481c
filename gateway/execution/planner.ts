import { createContext, Script } from 'node:vm';
import { operationFromDocument, Supergraph } from '@apollo/federation-internals';
import { QueryPlanner, type QueryPlan } from '@apollo/query-planner';
import {
  getNamedType,
  isScalarType,
  isSpecifiedScalarType,
  Kind,
  TypeInfo,
  visit,
  visitWithTypeInfo,
  type DocumentNode,
  type FloatValueNode,
  type GraphQLSchema,
  type IntValueNode,
  type StringValueNode,
} from 'graphql';
import { ApiError } from '../../shared/platform/api-error.ts';
import { SafeAliases } from './safe-aliases.ts';
import { Subtypes } from './subtypes.ts';

const MAX_PLANNING_MS = 2000;
/** With less CPU than this behind it, a timeout shows only that the process was paused or starved. */
const MIN_CPU_MICROSECONDS = 1_000_000;

/**
 * Apollo's planner, with a time limit. It blocks the process while it works, and some small operations send it
 * round a cycle until memory runs out. The timeout of `node:vm` is the one way to stop synchronous code.
 */
export class Planner {
  readonly subtypes: Subtypes;
  readonly aliases: SafeAliases;
  readonly #supergraphSdl: string;
  readonly #script = new Script('work()');
  readonly #context = createContext();
  #planner: QueryPlanner;

  /** Throws on a supergraph that is not valid, or that cannot be planned for. */
  constructor(supergraphSdl: string) {
    const supergraph = Supergraph.build(supergraphSdl);
    supergraph.apiSchema().toGraphQLJSSchema();
    this.#supergraphSdl = supergraphSdl;
    this.#planner = new QueryPlanner(supergraph);
    this.aliases = new SafeAliases(supergraph.schema);
    this.subtypes = new Subtypes(supergraph.schema);
  }

  plan(schema: GraphQLSchema, document: DocumentNode, operationName: string | undefined): QueryPlan {
    const aliased = this.aliases.apply(keepLiteralsExact(schema, document));
    const before = process.threadCpuUsage();
    while (true) {
      const plan = this.#attempt(aliased, operationName);
      if (plan) return plan;
      const { user, system } = process.threadCpuUsage(before);
      if (user + system >= MIN_CPU_MICROSECONDS) {
        throw new ApiError(
          'LIMIT_EXCEEDED',
          `The operation could not be planned in ${MAX_PLANNING_MS} ms. Split it into smaller ones.`,
        );
      }
    }
  }

  /** Undefined if time ran out. */
  #attempt(document: DocumentNode, operationName: string | undefined): QueryPlan | undefined {
    const planner = this.#planner;
    this.#context.work = (): QueryPlan =>
      planner.buildQueryPlan(
        operationFromDocument(planner.supergraph.apiSchema(), document, { operationName }),
      );
    try {
      return this.#script.runInContext(this.#context, {
        timeout: MAX_PLANNING_MS,
        displayErrors: false,
      }) as QueryPlan;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      // It may have been stopped halfway through filling one of its caches.
      this.#planner = new QueryPlanner(Supergraph.build(this.#supergraphSdl));
      return undefined;
    }
  }
}

function significantDigits(number: string): string {
  return number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}

/**
 * The planner reads a custom scalar's number as a double, so `price: 99999999999999.99` would reach the subgraph as
 * another price. A number that a double cannot carry is sent as a string instead.
 */
function keepLiteralsExact(schema: GraphQLSchema, document: DocumentNode): DocumentNode {
  const types = new TypeInfo(schema);
  const keep = ({ value }: IntValueNode | FloatValueNode): StringValueNode | undefined => {
    const type = getNamedType(types.getInputType());
    if (!isScalarType(type) || isSpecifiedScalarType(type)) return undefined;
    return significantDigits(value) === significantDigits(String(Number(value)))
      ? undefined
      : { kind: Kind.STRING, value };
  };
  return visit(document, visitWithTypeInfo(types, { IntValue: keep, FloatValue: keep }));
}
