import { hash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { ApiError } from '../../shared/platform/api-error.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { Refusal, type GraphqlRequest } from './graphql-request.ts';

/** Finds the text of a request's document: as sent, by Apollo's automatic persisted queries, or in the manifest. */
export class PersistedQueries {
  readonly #manifest: ReadonlyMap<string, string> | undefined;
  readonly #listed: ReadonlySet<string>;
  readonly #manifestPass: string;
  readonly #registered: LRUCache<string, string> | undefined;

  /** @param manifestPass A secret of this process. Its console's documents are in nobody's manifest. */
  constructor(automatic: boolean, manifest: ReadonlyMap<string, string> | undefined, manifestPass: string) {
    this.#manifestPass = manifestPass;
    this.#manifest = manifest;
    this.#listed = new Set(manifest?.values());
    if (automatic) {
      this.#registered = new LRUCache({
        maxSize: 8 * 1024 * 1024,
        sizeCalculation: (query) => 200 + query.length * 2,
      });
    }
  }

  textOf({ query, extensions }: GraphqlRequest): string {
    const id = persistedId(extensions?.persistedQuery);
    if (id === undefined) {
      if (query === undefined) throw new Refusal(400, 'The request has no `query`.');
      if (this.#manifest === undefined || extensions?.manifestPass === this.#manifestPass) return query;
    } else if (this.#manifest === undefined) {
      return this.#automatic(id, query);
    }
    const text = query ?? this.#manifest.get(id ?? '');
    if (text !== undefined && this.#listed.has(text)) return text;
    // A client that made the hash itself answers this by sending the text, which may be listed under another id.
    if (query === undefined) throw notFound();
    throw new ApiError('FORBIDDEN', 'Only the operations of the persisted-query manifest are accepted.');
  }

  /** Clients recognise the two messages by their exact text. */
  #automatic(id: string, query: string | undefined): string {
    if (this.#registered === undefined) {
      throw new Refusal(200, 'PersistedQueryNotSupported', { code: 'PERSISTED_QUERY_NOT_SUPPORTED' });
    }
    if (query === undefined) {
      const known = this.#registered.get(id);
      if (known === undefined) throw notFound();
      return known;
    }
    if (hash('sha256', query) !== id) throw new Refusal(400, '`sha256Hash` is not the hash of `query`.');
    this.#registered.set(id, query);
    return query;
  }
}

function notFound(): Refusal {
  return new Refusal(200, 'PersistedQueryNotFound', { code: 'PERSISTED_QUERY_NOT_FOUND' });
}

function persistedId(extension: unknown): string | undefined {
  if (extension === undefined || extension === null) return undefined;
  const { version, sha256Hash } = extension as Record<string, unknown>;
  if (version === 1 && typeof sha256Hash === 'string') return sha256Hash;
  throw new Refusal(400, '`extensions.persistedQuery` must have `version: 1` and a `sha256Hash`.');
}

const manifestSchema = z.union([
  z
    .object({ operations: z.array(z.object({ id: z.string(), body: z.string() })) })
    .transform(({ operations }) => new Map(operations.map(({ id, body }) => [id, body]))),
  z.record(z.string(), z.string()).transform((bodies) => new Map(Object.entries(bodies))),
]);

/** Operations by id, from a manifest in Apollo's form or in that of Relay and GraphQL Code Generator. */
export async function readManifest(path: string): Promise<Map<string, string>> {
  let json: unknown;
  try {
    json = JSON.parse((await readFile(path, 'utf8')).trimStart());
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code ?? 'it is not JSON';
    throw new OperatorError(`Cannot read persistedQueries.manifest, ${path}: ${reason}.`, { cause });
  }
  const { data } = manifestSchema.safeParse(json);
  if (data !== undefined) return data;
  throw new OperatorError(
    `${path} must hold {"operations": [{"id": …, "body": …}]}, or an object from id to text.`,
  );
}
