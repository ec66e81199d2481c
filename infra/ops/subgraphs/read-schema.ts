import { fileURLToPath } from 'node:url';
import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { readTextFile } from '../../../shared/platform/read-text-file.ts';
import { importDefinition } from './load-services.ts';
import type { Registration } from './registered-subgraphs.ts';

type SdlAnswer = { data?: { _service?: { sdl?: unknown } }; errors?: { message?: string }[] } | null;

async function askForSdl(endpoint: string, timeoutMs: number): Promise<string> {
  const response = await fetch(endpoint, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json' },
    body: JSON.stringify({ query: '{ _service { sdl } }' }),
    redirect: 'manual',
    signal: AbortSignal.timeout(timeoutMs),
  });
  const answer = (await response.json().catch(() => null)) as SdlAnswer;
  const sdl = answer?.data?._service?.sdl;
  if (typeof sdl === 'string') return sdl;
  const said = answer?.errors?.[0]?.message;
  throw new Error(`status ${response.status}, ${said ? JSON.stringify(said) : 'and no GraphQL result'}`);
}

/** Asks a subgraph that joins by URL for its schema, as Federation prescribes. */
async function fetchSchema(name: string, endpoint: string, timeoutMs: number): Promise<string> {
  try {
    return await askForSdl(endpoint, timeoutMs);
  } catch (error) {
    const { cause, message, name: kind } = error as Error & { cause?: NodeJS.ErrnoException };
    const reason =
      kind === 'TimeoutError' ? `no answer in ${timeoutMs} ms` : (cause?.code ?? cause?.message ?? message);
    // The query string may hold a key.
    const { origin, pathname } = new URL(endpoint);
    throw new OperatorError(
      `The subgraph ${name} at ${origin}${pathname} did not give its schema (${reason}). Start it, or name a file of its schema in subgraphs.${name}.schema, with which the gateway starts while it is down.`,
      { cause: error },
    );
  }
}

const read = (file: string | URL): string => readTextFile(file instanceof URL ? fileURLToPath(file) : file);

/** A subgraph's schema, or nothing for storage that only scripts use. A module is loaded only if no file is named. */
export async function readSchema(it: Registration, settings: Settings): Promise<string | undefined> {
  if (it.kind === 'built-in') return read(it.schema);
  if (it.schema !== undefined) return read(it.schema);
  if (it.kind === 'foreign') return fetchSchema(it.name, it.endpoint, settings.subgraphCalls.timeoutMs);
  const { schema } = await importDefinition(it.name, it.module);
  return schema && read(schema);
}
