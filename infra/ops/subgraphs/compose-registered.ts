import { printSchema, Supergraph } from '@apollo/federation-internals';
import { composeSupergraph } from '../../../gateway/supergraph/compose-supergraph.ts';
import { readSchema } from './read-schema.ts';
import { registeredSubgraphs, type BackendSettings } from './registered-subgraphs.ts';

/** The supergraph of every registered subgraph. */
export async function composeRegistered(settings: BackendSettings): Promise<string> {
  const subgraphs = await Promise.all(
    registeredSubgraphs(settings).map(async (it) => {
      const sdl = await readSchema(it, settings);
      const url = it.kind === 'foreign' ? it.endpoint : undefined;
      return sdl === undefined ? [] : { name: it.name, sdl, url };
    }),
  );
  return composeSupergraph(subgraphs.flat());
}

/** What clients see of a supergraph, with none of Federation's own types and directives. */
export function apiSchema(supergraphSdl: string): string {
  return printSchema(Supergraph.build(supergraphSdl).apiSchema());
}
