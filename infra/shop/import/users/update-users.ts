import { isDeepStrictEqual } from 'node:util';
import type { Connection } from '../../../../shared/data/postgres/connection.ts';
import type { Claimed } from '../../../../shared/data/store/batch-claims.ts';
import { applyCustomFields, type Context, type Role } from '../../../../shared/index.ts';
import type { Entry, Outcome } from '../../../ops/import/run/subject.ts';
import { storedUsers } from './stored-users.ts';
import type { UserValue } from './user-value.ts';

const BY_POWER: readonly Role[] = ['USER', 'STAFF', 'ADMIN'];

const UPDATE = `
  update users.users u set name = r.name, role = r.role, custom_fields = r."customFields",
    password_hash = coalesce(u.password_hash, r."passwordHash"), token_version = r."tokenVersion", updated_at = now()
  from json_to_recordset($1) as r (
    id bigint, name text, role text, "customFields" jsonb, "passwordHash" text, "tokenVersion" integer)
  where u.user_id = r.id and u.user_id = any($2::bigint[])`;

/**
 * Updates the claimants of one shard who do have their emails. A password that a user has is never replaced: since the
 * file was made they may have changed it, or a login may have rehashed it.
 */
export async function updateUsers(
  connection: Connection,
  claimed: readonly Claimed<Entry<UserValue>>[],
  { tenant, sessions }: Context,
  dryRun: boolean,
): Promise<(Outcome | undefined)[]> {
  const stored = await storedUsers(
    connection,
    claimed.map(({ claim }) => claim.userId),
    { lock: !dryRun },
  );
  const updates: { id: string; tokenVersion: number; demoted: boolean }[] = [];
  const outcomes = claimed.map(({ item: { value }, claim }): Outcome | undefined => {
    const old = stored.get(claim.userId);
    if (!old || old.deleted || old.email !== value.email) return undefined;
    const { id } = old;
    if (value.id !== undefined && value.id !== id)
      return { field: 'email', problem: `belongs to user ${id}, and not to ${value.id}` };
    const changed = {
      name: value.name,
      role: value.role ?? old.role,
      customFields: applyCustomFields(tenant, 'user', value.customFields, old.customFields),
      hasPassword: old.hasPassword || value.passwordHash !== undefined,
    };
    if (isDeepStrictEqual({ ...old, ...changed }, { ...old })) return 'unchanged';
    const demoted = BY_POWER.indexOf(changed.role) < BY_POWER.indexOf(old.role);
    const tokenVersion = demoted ? Math.max(old.tokenVersion, sessions.minVersion(id)) + 1 : old.tokenVersion;
    const record = { ...changed, id, passwordHash: value.passwordHash, tokenVersion, demoted };
    updates.push(record);
    return 'updated';
  });
  if (dryRun || updates.length === 0) return outcomes;
  await connection.rows(UPDATE, [JSON.stringify(updates), updates.map(({ id }) => id)]);
  // Before the commit, as the API does, so that no crash leaves a token with more power than its user.
  for (const { id, tokenVersion, demoted } of updates) if (demoted) await sessions.revoke(id, tokenVersion);
  return outcomes;
}
