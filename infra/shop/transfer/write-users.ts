import { isDeepStrictEqual } from 'node:util';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { Claims } from '../../../shared/data/store/claims.ts';
import type { Claimed } from '../../../shared/data/store/shard-batches.ts';
import {
  applyCustomFields,
  type Context,
  type CustomValues,
  type Role,
  type Tenant,
} from '../../../shared/index.ts';
import type { ImportEntry, ImportOutcome, RowRejection } from '../../ops/transfer/import-subject.ts';
import { isoTime } from './common-columns.ts';
import type { UserValue } from './user-subject.ts';

export interface StoredUser {
  readonly id: string;
  readonly email: string;
  readonly name: string;
  readonly role: Role;
  readonly identity: string | null;
  readonly passwordHash: string | null;
  readonly createdAt: string;
  readonly tokenVersion: number;
  readonly customFields: CustomValues;
  readonly deleted: boolean;
}

/** The users with these ids, deleted ones too. */
export async function storedUsers(
  connection: Connection,
  ids: readonly string[],
  { lock = false } = {},
): Promise<Map<string, StoredUser>> {
  const rows = await connection.rows<StoredUser>(
    `select u.* from (select * from unnest($1::bigint[]) id order by id) wanted, lateral (
       select user_id::text as id, email, name, role, identity, password_hash as "passwordHash",
         ${isoTime('created_at')} as "createdAt",
         token_version as "tokenVersion", custom_fields as "customFields", deleted_at is not null as deleted
       from users.users where user_id = wanted.id limit 1 ${lock ? 'for no key update' : ''}) u`,
    [ids],
  );
  return new Map(rows.map((user) => [user.id, user]));
}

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
  claims: { emails: Claims; identities: Claims } | undefined,
): Promise<(ImportOutcome | undefined)[]> {
  const keptIds = users.flatMap(({ value }) => value.id ?? []);
  const stored = keptIds.length > 0 ? await storedUsers(connection, keptIds) : undefined;
  const refusals = users.map(({ userId, value }): ImportOutcome | undefined => {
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

const BY_POWER: readonly Role[] = ['USER', 'STAFF', 'ADMIN'];

const UPDATE = `
  update users.users u set name = r.name, role = r.role, custom_fields = r."customFields", identity = r.identity,
    password_hash = r."passwordHash", token_version = r."tokenVersion", created_at = r."createdAt", updated_at = now()
  from json_to_recordset($1) as r (
    id bigint, name text, role text, "customFields" jsonb, identity text, "passwordHash" text, "tokenVersion" integer,
    "createdAt" timestamptz)
  where u.user_id = r.id and u.user_id = any($2::bigint[])`;

const KEPT_PASSWORD = 'Users who keep the password that they have here';

function conflictOf(value: UserValue, { id, identity }: StoredUser): RowRejection | undefined {
  if (value.id !== undefined && value.id !== id)
    return { field: 'email', problem: `belongs to user ${id}, and not to ${value.id}` };
  if (identity !== null && (value.identity ?? identity) !== identity)
    return {
      field: 'identity',
      problem: `differs from the one that user ${id} has, which is never replaced`,
    };
  return undefined;
}

/**
 * Updates the claimants of one shard who do have their emails. A password that a user has is never replaced: since the
 * file was made they may have changed it, or a login may have rehashed it.
 */
export async function updateUsers(
  connection: Connection,
  claimed: readonly Claimed<ImportEntry<UserValue>>[],
  { tenant, sessions }: Context,
  identities: Claims,
  dryRun: boolean,
): Promise<(ImportOutcome | undefined)[]> {
  const stored = await storedUsers(
    connection,
    claimed.map(({ claim }) => claim.userId),
    { lock: !dryRun },
  );
  const holders = claimed.map(({ item: { value }, claim }) => {
    const old = stored.get(claim.userId);
    return old && !old.deleted && old.email === value.email ? old : undefined;
  });
  const links = claimed.flatMap(({ item: { value } }, index) => {
    const old = holders[index];
    const isNew = old?.identity === null && !conflictOf(value, old);
    return isNew && value.identity ? [{ userId: old.id, value: value.identity }] : [];
  });
  const granted = dryRun ? undefined : await identities.take(connection, links);

  const updates: { id: string; tokenVersion: number; demoted: boolean }[] = [];
  const outcomes = claimed.map(({ item }, index): ImportOutcome | undefined => {
    const { value } = item;
    const old = holders[index];
    if (!old) return undefined;
    const { id } = old;
    const conflict = conflictOf(value, old);
    if (conflict) return conflict;
    if (value.identity && old.identity === null && granted?.has(value.identity) === false)
      return { field: 'identity', problem: 'has just been taken by another user' };
    const changed = {
      name: value.name,
      role: value.role ?? old.role,
      customFields: applyCustomFields(tenant, 'user', value.customFields, old.customFields),
      identity: value.identity ?? old.identity,
      passwordHash: old.passwordHash ?? value.passwordHash ?? null,
      createdAt: value.createdAt ?? old.createdAt,
    };
    item.remark =
      value.passwordHash && value.passwordHash !== changed.passwordHash ? KEPT_PASSWORD : undefined;
    if (isDeepStrictEqual({ ...old, ...changed }, { ...old })) return 'unchanged';
    const demoted = BY_POWER.indexOf(changed.role) < BY_POWER.indexOf(old.role);
    const tokenVersion = demoted ? Math.max(old.tokenVersion, sessions.minVersion(id)) + 1 : old.tokenVersion;
    const record = { ...changed, id, tokenVersion, demoted };
    updates.push(record);
    return 'updated';
  });
  if (dryRun || updates.length === 0) return outcomes;
  await connection.rows(UPDATE, [JSON.stringify(updates), updates.map(({ id }) => id)]);
  // Before the commit, as the API does, so that no crash leaves a token with more power than its user.
  for (const { id, tokenVersion, demoted } of updates) if (demoted) await sessions.revoke(id, tokenVersion);
  return outcomes;
}
