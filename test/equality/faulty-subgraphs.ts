import { setImmediate } from 'node:timers/promises';
import type { Supergraph } from '@apollo/federation-internals';
import {
  executeSync,
  GraphQLError,
  parse,
  validate,
  type DocumentNode,
  type FormattedExecutionResult,
} from 'graphql';
import type { FetchSubgraph } from '../../gateway/execution/federation.ts';
import { ApiError } from '../../shared/platform/api-error.ts';
import { Random } from './random.ts';
import { typeOf, type createWorld, type Thing } from './world.ts';

type Representation = Record<string, unknown>;

/** One request's faults, and the record of what the subgraphs were asked for. */
export interface Trial {
  readonly seed: string;
  readonly faultRate: number;
  readonly hideInterfaceNames?: boolean;
  readonly calls: { subgraph: string; query: string; variables: object; representations: Representation[] }[];
  readonly writes: string[];
}

const idOf = (representation: Representation) =>
  (representation.id ?? representation.sku) as string | undefined;

/** Runs each subgraph on the world. A fault depends on what is asked, not on when, so both executors meet it. */
export function createFaultySubgraphs(
  supergraph: Supergraph,
  world: ReturnType<typeof createWorld>,
): FetchSubgraph<Trial> {
  const schemas = new Map(
    supergraph
      .subgraphs()
      .values()
      .map(({ name, schema }) => [name, schema.toGraphQLJSSchema()]),
  );
  const documents = new Map<string, DocumentNode>();

  return async (subgraph, { query, variables: sent }, _kind, trial) => {
    const { representations = [], ...variables } = JSON.parse(JSON.stringify(sent)) as {
      representations?: Representation[];
    };
    trial.calls.push({ subgraph, query, variables, representations });
    await setImmediate();
    const strikes = (...what: unknown[]) => new Random(trial.seed, ...what).chance(trial.faultRate);
    if (strikes('down', subgraph, query)) throw new ApiError('UNAVAILABLE', `${subgraph} is down.`);
    if (strikes('refusal', subgraph, query)) return { errors: [{ message: `${subgraph} refuses.` }] };

    function faulty(what: string, value: unknown) {
      if (strikes('error', what))
        return new GraphQLError(`${what} failed.`, { extensions: { code: 'CONFLICT' } });
      if (strikes('bare error', what)) return new Error(`${what} broke.`);
      return strikes('null', what) ? null : value;
    }

    const schema = schemas.get(subgraph)!;
    const document = documents.get(query) ?? parse(query);
    if (!documents.has(query)) {
      if (documents.size > 100) documents.clear();
      const errors = validate(schema, document);
      if (errors.length > 0) return { errors: errors.map(({ message }) => ({ message })) };
      documents.set(query, document);
    }
    const result = executeSync({
      schema,
      document,
      variableValues: { ...variables, representations },
      fieldResolver(thing: Thing | undefined, args: object, _context, { fieldName, parentType, path }) {
        if (fieldName === '_entities') {
          return representations.map(idOf).map((id) => id && faulty(`${subgraph} ${id}`, { id }));
        }
        if (parentType.name === 'Mutation') trial.writes.push(String(path.key));
        const owner = thing ?? { id: `${parentType.name}-0` };
        return faulty(`${owner.id}.${fieldName}`, world(owner, fieldName, args));
      },
      // A subgraph that lacks the type knows it as an @interfaceObject.
      typeResolver: (thing: Thing) =>
        schema.getType(typeOf(thing))
          ? typeOf(thing)
          : String(representations.find((entity) => idOf(entity) === thing.id)?.__typename),
    });

    // The stock executor would let an interface's name replace the real type, and lose the rest of the entity.
    if (trial.hideInterfaceNames) {
      for (const entity of (result.data?._entities ?? []) as (Representation | null)[]) {
        if (entity && supergraph.schema.type(String(entity.__typename))?.kind === 'InterfaceType')
          delete entity.__typename;
      }
    }
    const errors = result.errors?.map((error) => {
      const [first, index, ...rest] = error.path ?? [];
      const entity = first === '_entities' ? representations[Number(index)] : undefined;
      const origin = entity && { entity: idOf(entity), depth: rest.length };
      return { ...error.toJSON(), extensions: { ...error.extensions, ...origin } };
    });
    return JSON.parse(JSON.stringify({ data: result.data, errors })) as FormattedExecutionResult;
  };
}
