import type { Connection } from '../../../../shared/data/postgres/connection.ts';
import type { BatchClaims } from '../../../../shared/data/store/batch-claims.ts';
import { applyCustomFields, type Tenant } from '../../../../shared/index.ts';
import type { Outcome } from '../../../ops/import/run/subject.ts';
import { storedUsers } from './stored-users.ts';
import type { UserValue } from './user-value.ts';

export interface NewUser {
  /** The kept id, or a new one. */
  readonly userId: string;
  readonly value: UserValue;
}

const INSERT = `
  insert into users.users (user_id, email, name, role, password_hash, identity, custom_fields, created_at)
  select id, email, name, coalesce(role, 'USER'), "passwordHash", identity, "customFields", coalesce("createdAt", now())
  from json_to_recordset($1) as r (
    id bigint, email text, name text, role text, "passwordHash" text, identity text, "customFields" jsonb,
    "createdAt" timestamptz)
  on conflict do nothing returning user_id::text as id`;

/**
 * Creates users of one shard. No outcome is given for one whose email or id another writer has just taken.
 * @param claims Left out in a dry run.
 */
export async function createUsers(
  connection: Connection,
  users: readonly NewUser[],
  tenant: Tenant,
  claims: { emails: BatchClaims; identities: BatchClaims } | undefined,
): Promise<(Outcome | undefined)[]> {
  const keptIds = users.flatMap(({ value }) => value.id ?? []);
  const stored = keptIds.length > 0 ? await storedUsers(connection, keptIds) : undefined;
  const refusals = users.map(({ userId, value }): Outcome | undefined => {
    const other = stored?.get(userId);
    if (other?.deleted) return { field: 'id', problem: `is ${userId}, the id of a user who was deleted` };
    if (other && other.email !== value.email)
      return { field: 'id', problem: `is ${userId}, the id of a user with another email` };
    return undefined;
  });
  if (!claims) return refusals.map((refusal) => refusal ?? 'created');

  const wanted = users.filter((_, index) => !refusals[index]);
  const emails = await claims.emails.take(
    connection,
    wanted.map(({ userId, value }) => ({ userId, value: value.email })),
  );
  const identities = await claims.identities.take(
    connection,
    wanted.flatMap(({ userId, value }) => (value.identity ? [{ userId, value: value.identity }] : [])),
  );
  const records = wanted
    .filter(({ value }) => emails.has(value.email) && (!value.identity || identities.has(value.identity)))
    .map(({ userId, value }) => ({
      ...value,
      id: userId,
      customFields: applyCustomFields(tenant, 'user', value.customFields),
    }));
  const created = new Set(
    (await connection.rows<{ id: string }>(INSERT, [JSON.stringify(records)])).map(({ id }) => id),
  );
  return users.map(({ userId }, index) => refusals[index] ?? (created.has(userId) ? 'created' : undefined));
}
