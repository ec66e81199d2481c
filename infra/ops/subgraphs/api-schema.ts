import { printSchema, Supergraph } from '@apollo/federation-internals';

/** What clients see of a supergraph, with none of Federation's own types and directives. */
export function apiSchema(supergraphSdl: string): string {
  return printSchema(Supergraph.build(supergraphSdl).apiSchema());
}
