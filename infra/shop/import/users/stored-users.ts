import type { Connection } from '../../../../shared/data/postgres/connection.ts';
import type { CustomValues, Role } from '../../../../shared/index.ts';

export interface StoredUser {
  readonly id: string;
  readonly email: string;
  readonly name: string;
  readonly role: Role;
  readonly identity: string | null;
  readonly hasPassword: boolean;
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
       select user_id::text as id, email, name, role, identity, password_hash is not null as "hasPassword",
         token_version as "tokenVersion", custom_fields as "customFields", deleted_at is not null as deleted
       from users.users where user_id = wanted.id limit 1 ${lock ? 'for no key update' : ''}) u`,
    [ids],
  );
  return new Map(rows.map((user) => [user.id, user]));
}
