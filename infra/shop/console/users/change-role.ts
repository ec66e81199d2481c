import { Rejection } from '../../../console/data/rejection.ts';
import type { Reply } from '../../../console/http/route.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { formats } from '../../../console/ui/formats.ts';
import { userPage } from './user-page.ts';

const CHANGE = 'mutation ($id: ID!, $role: Role!) { updateUser(id: $id, input: { role: $role }) { id } }';

export async function changeRole(visit: Visit, id: string): Promise<Reply> {
  const role = visit.form.get('role') ?? '';
  const { errors } = await visit.ask({ query: CHANGE, variables: { id, role } });
  if (errors?.[0]) return userPage(visit, id, new Rejection(errors[0], ['role']));
  return visit.finish(`/users/${id}`, `The role is now ${formats.word(role)}.`);
}
