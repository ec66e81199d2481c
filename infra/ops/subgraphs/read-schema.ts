import { fileURLToPath } from 'node:url';
import type { Settings } from '../../../shared/config/settings.ts';
import { readTextFile } from '../../../shared/platform/read-text-file.ts';
import { fetchSchema } from './fetch-schema.ts';
import { importDefinition } from './import-definition.ts';
import type { Registration } from './registered-subgraphs.ts';

const read = (file: string | URL): string => readTextFile(file instanceof URL ? fileURLToPath(file) : file);

/** A subgraph's schema, or nothing for storage that only scripts use. A module is loaded only if no file is named. */
export async function readSchema(it: Registration, settings: Settings): Promise<string | undefined> {
  if (it.kind === 'built-in') return read(it.schema);
  if (it.schema !== undefined) return read(it.schema);
  if (it.kind === 'foreign') return fetchSchema(it.name, it.endpoint, settings.subgraphCalls.timeoutMs);
  const { schema } = await importDefinition(it.name, it.module);
  return schema && read(schema);
}
