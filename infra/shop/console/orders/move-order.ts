import type { Reply } from '../../../console/http/route.ts';
import type { Visit } from '../../../console/http/visit.ts';

const NEWS = { cancelOrder: 'The order is cancelled.', shipOrder: 'The order is shipped.' };

export async function moveOrder(visit: Visit, id: string, mutation: keyof typeof NEWS): Promise<Reply> {
  const { errors } = await visit.ask({
    query: `mutation ($id: ID!) { ${mutation}(id: $id) { id } }`,
    variables: { id },
  });
  return errors?.[0]
    ? visit.finish(`/orders/${id}`, errors[0].message, 'bad')
    : visit.finish(`/orders/${id}`, NEWS[mutation]);
}
