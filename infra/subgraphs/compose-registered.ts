import { fileURLToPath } from 'node:url';
import { composeSupergraph } from '../../gateway/compose-supergraph.ts';
import { readTextFile } from '../../shared/config/read-text-file.ts';
import type { Settings } from '../../shared/config/settings.ts';
import { fetchSchema } from './fetch-schema.ts';
import { importDefinition } from './import-definition.ts';
import { registeredSubgraphs, type Registration } from './registered-subgraphs.ts';

const read = (file: string | URL): string => readTextFile(file instanceof URL ? fileURLToPath(file) : file);

/** Nothing for storage that only scripts use. */
async function schemaOf(it: Registration, settings: Settings): Promise<string | undefined> {
  if (it.kind === 'built-in') return read(it.schema);
  if (it.schema !== undefined) return read(it.schema);
  if (it.kind === 'foreign') return fetchSchema(it.name, it.endpoint, settings.subgraphCalls.timeoutMs);
  const { schema } = await importDefinition(it.name, it.module);
  return schema && read(schema);
}

/** The supergraph of every registered subgraph. It loads a module only if the settings do not name its schema file. */
export async function composeRegistered(settings: Settings): Promise<string> {
  const subgraphs = await Promise.all(
    registeredSubgraphs(settings).map(async (it) => {
      const sdl = await schemaOf(it, settings);
      const url = it.kind === 'foreign' ? it.endpoint : undefined;
      return sdl === undefined ? [] : { name: it.name, sdl, url };
    }),
  );
  return composeSupergraph(subgraphs.flat());
}
