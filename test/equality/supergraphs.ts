import { globSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { composeSupergraph } from '../../gateway/supergraph/compose-supergraph.ts';

function compose(pattern: string, nameOf = (file: string) => basename(file, '.graphql')) {
  const files = globSync(join(import.meta.dirname, pattern)).sort();
  if (files.length === 0) throw new Error(`No schema matches ${pattern}.`);
  return composeSupergraph(files.map((file) => ({ name: nameOf(file), sdl: readFileSync(file, 'utf8') })));
}

export const supergraphs = {
  'interfaces and unions': () => compose('supergraphs/abstract/*.graphql'),
  'compound keys, @requires and @provides': () => compose('supergraphs/requires/*.graphql'),
  '@interfaceObject': () => compose('supergraphs/interface-object/*.graphql'),
  'our own API': () => compose('../../services/*/schema.graphql', (file) => basename(dirname(file))),
};
