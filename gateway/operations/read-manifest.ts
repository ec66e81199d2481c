import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { OperatorError } from '../../shared/platform/operator-error.ts';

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
