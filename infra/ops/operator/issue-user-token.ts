import { userIdTypeOf } from '../../../shared/config/issuer-settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { AccessTokens } from '../../../shared/request/access-tokens.ts';
import type { Caller, Role } from '../../../shared/request/caller.ts';
import { parseExternalId } from '../../../shared/request/external-ids.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { ExternalUsers } from './external-users.ts';
import { asOperator, type OperatorSession } from './operator-session.ts';

/** What a token says beyond whose it is. */
export interface TokenGrant {
  readonly role?: Role | undefined;
  readonly scopes?: readonly string[] | undefined;
}

/** The caller whom an account makes. It throws if there is none. */
export type AccountReader = (userId: string, session: OperatorSession) => Promise<Caller>;

/**
 * An access token for a user, whose caller is the one that a token of their issuer would make.
 * @param user A `user_id`, or else a uuid or text id that an issuer of the tenant would vouch for.
 * @param readAccount Without it there are no accounts, and any id names a user.
 */
export function issueTokenFor(
  settings: BackendSettings,
  tenantName: string | undefined,
  user: string,
  { role, scopes }: TokenGrant,
  readAccount?: AccountReader,
): Promise<{ token: string; expiresAt: Date }> {
  return asOperator(settings, tenantName, async (session) => {
    const { scope, storage } = session;
    const users = new ExternalUsers(storage.directory);
    const types = settings.auth.issuers.flatMap(
      (it) => (it.tenant === scope.tenant.name && userIdTypeOf(it)) || [],
    );
    const id = (['integer', 'uuid', 'text'] as const)
      .filter((type) => type === 'integer' || types.includes(type))
      .map((type) => parseExternalId(type, user))
      .find(Boolean);
    const userId = readAccount && id && id.type !== 'integer' ? await users.find(id.value, scope) : id?.value;
    if (id === undefined || userId === undefined)
      throw new OperatorError(`There is no user with the id ${JSON.stringify(user)}.`);
    const caller = await (readAccount ? readAccount(userId, session) : users.userOf(id, scope));

    let externalId: string | undefined = id.value;
    if (id.type === 'integer') {
      const linked =
        types.some((type) => type !== 'integer') && (await users.externalIdOf(user, scope.tenant));
      externalId = linked || (types.includes('integer') ? user : undefined);
    }
    return new AccessTokens(settings).issue(scope.tenant, {
      ...caller,
      role: role ?? caller.role,
      externalId,
      scopes,
    });
  });
}
