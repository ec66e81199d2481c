import { statusOf } from '../api/status-of.ts';
import { PageError } from '../http/page-error.ts';
import type { Visit } from '../http/visit.ts';

/** One object by its id, from the root field `noun`. A field that failed by itself is null in it. */
export async function loadOne<Row>(visit: Visit, noun: string, id: string, selection: string): Promise<Row> {
  const query = `query ($id: ID!) { found: ${noun}(id: $id) { ${selection} } }`;
  if (!visit.api.accepts(query))
    throw new PageError(404, `No such ${noun}`, `This schema has no ${noun}s that the console knows.`);
  const { data, errors } = await visit.ask<{ found: Row | null }>({ query, variables: { id } });
  if (data?.found) return data.found;
  if (errors?.[0]) throw new PageError(statusOf(errors), `The ${noun} cannot be shown`, errors[0].message);
  throw new PageError(404, `No such ${noun}`, `Tenant ${visit.tenant.name} has no ${noun} with this id.`);
}
