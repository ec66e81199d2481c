import { composeServices } from '@apollo/composition';
import { GraphQLError, parse, Source, type DocumentNode } from 'graphql';
import { OperatorError } from '../../shared/platform/operator-error.ts';

/**
 * The supergraph of these schemas. No subgraph has to be running.
 * @throws OperatorError with every mistake, each with its subgraph and line.
 */
export function composeSupergraph(
  subgraphs: readonly { name: string; sdl: string; url?: string | undefined }[],
): string {
  if (subgraphs.length === 0)
    throw new OperatorError('There is no subgraph to compose. Add one to the config.');
  const result = composeServices(
    subgraphs.map(({ name, sdl, url = '' }) => ({ name, url, typeDefs: parseSchema(name, sdl) })),
  );
  if (result.errors === undefined) return result.supergraphSdl;
  throw new OperatorError(['The subgraphs do not compose:', ...result.errors.map(describe)].join('\n- '));
}

function parseSchema(name: string, sdl: string): DocumentNode {
  try {
    return parse(new Source(sdl, name));
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    throw new OperatorError(`The schema of the subgraph "${name}" does not parse. ${describe(error)}`);
  }
}

function describe({ message, nodes, source, locations }: GraphQLError): string {
  const places = nodes
    ? nodes.flatMap(({ loc }) => (loc ? [`${loc.source.name}, line ${loc.startToken.line}`] : []))
    : (locations ?? []).map(({ line }) => `${source?.name}, line ${line}`);
  return places.length === 0 ? message : `${message} (${[...new Set(places)].join('; ')})`;
}
