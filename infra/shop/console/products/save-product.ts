import { Rejection } from '../../../console/data/rejection.ts';
import type { Reply } from '../../../console/http/route.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { productFields } from './product-fields.ts';
import { productPage } from './product-page.ts';

const UPDATE =
  'mutation ($id: ID!, $input: UpdateProductInput!) { updateProduct(id: $id, input: $input) { id } }';

/** Sends only what was edited, so that it undoes nothing that others have changed since the form was shown. */
export async function saveProduct(visit: Visit, id: string): Promise<Reply> {
  const fields = productFields(visit.tenant);
  const input: Record<string, unknown> = {};
  for (const { name, read } of fields) {
    const text = visit.form.get(name);
    if (text === null || text === visit.form.get(`was.${name}`)) continue;
    const [, custom] = name.split('.');
    if (custom === undefined) input[name] = read(text);
    else input.customFields = { ...(input.customFields as object), [custom]: read(text) };
  }
  if (Object.keys(input).length === 0)
    return visit.finish(`/products/${id}`, 'Nothing was changed.', 'neutral');
  const { errors } = await visit.ask({ query: UPDATE, variables: { id, input } });
  if (!errors?.[0]) return visit.finish(`/products/${id}`, 'The product is saved.');
  return productPage(
    visit,
    id,
    new Rejection(
      errors[0],
      fields.map(({ name }) => name),
    ),
  );
}
