import type { ApiResult } from '../../../console/api/api-result.ts';
import { Rejection } from '../../../console/data/rejection.ts';
import type { Reply } from '../../../console/http/route.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { productPage } from './product-page.ts';

const ADJUST = 'mutation ($id: ID!, $by: Int!) { adjustStock(id: $id, by: $by) { id } }';
const NOT_WHOLE = {
  message: 'Give a whole number of up to 9 digits, such as 5 or -2.',
  extensions: { field: 'by' },
};

/** The one form that must not be applied twice, as a double click without JavaScript would. */
function sendOnce(visit: Visit, id: string, by: number): Promise<ApiResult<unknown>> {
  const { session } = visit;
  const shown = visit.form.get('shown');
  const form = `${shown} ${id} ${by}`;
  if (!shown || session.adjustment?.form !== form)
    session.adjustment = { form, result: visit.ask({ query: ADJUST, variables: { id, by } }) };
  return session.adjustment.result;
}

export async function adjustStock(visit: Visit, id: string): Promise<Reply> {
  const by = visit.form.get('by')?.trim() ?? '';
  const error = /^[+-]?\d{1,9}$/.test(by) ? (await sendOnce(visit, id, Number(by))).errors?.[0] : NOT_WHOLE;
  return error
    ? productPage(visit, id, new Rejection(error, ['by']))
    : visit.finish(`/products/${id}`, 'The stock is adjusted.');
}
