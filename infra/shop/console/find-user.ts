import type { Storage } from '../../../shared/data/storage.ts';
import { Claims } from '../../../shared/data/store/claims.ts';
import { atMost } from '../../../shared/platform/time.ts';
import { isUserId } from '../../../shared/request/ids.ts';
import type { ApiResult } from '../../console/api/api-result.ts';
import type { Visit } from '../../console/http/visit.ts';
import { idOfEmail } from './id-of-email.ts';

export interface FoundUser {
  readonly id: string;
  /** Undefined if there is no users subgraph to ask. */
  readonly lookup: ApiResult<{ user: { name: string; email: string | null } | null }> | undefined;
}

const BY_ID = 'query ($id: ID!) { user(id: $id) { name email } }';
const DIRECTORY_MS = 3000;

async function ownerOfEmail(
  visit: Visit,
  { directory }: Storage,
  email: string,
): Promise<string | { problem: string }> {
  const { id, error } = await idOfEmail(visit, email);
  if (!error) return id ?? { problem: 'No user has this email.' };
  if (error.extensions?.code !== 'UNAVAILABLE') return { problem: error.message };
  // That list needs every shard, and it is when one is down that people ask whom it affects.
  const claim = new Claims(directory, visit.tenant).find('email', email.toLowerCase().normalize());
  return (await atMost(DIRECTORY_MS, claim).catch(() => undefined))?.userId ?? { problem: error.message };
}

export async function findUser(
  visit: Visit,
  storage: Storage,
  idOrEmail: string,
): Promise<FoundUser | { problem: string }> {
  if (!isUserId(idOrEmail) && !idOrEmail.includes('@'))
    return { problem: 'Give an email, or an id such as 42.' };
  const id = isUserId(idOrEmail) ? idOrEmail : await ownerOfEmail(visit, storage, idOrEmail);
  if (typeof id !== 'string') return id;
  return {
    id,
    lookup: visit.api.accepts(BY_ID)
      ? await visit.ask({ query: BY_ID, variables: { id }, explain: true })
      : undefined,
  };
}
