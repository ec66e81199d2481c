import { claimEmail, emails } from '../../../services/users/accounts.ts';
import { identities } from '../../../services/users/external-sign-in.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Unique } from '../../../shared/data/store/store.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { ShardDatabase } from '../../ops/cluster/shard-database.ts';
import { askOwners, inBatches, type TenantData } from '../../ops/verify/data-check.ts';
import type { Finding } from '../../ops/verify/findings.ts';

type ClaimedValue = { value: string; userId: string };

interface Accounts {
  readonly directory: Connection;
  readonly tenant: Tenant;
  readonly databases: readonly ShardDatabase[];
}

/** The claims whose user does not have the value. Each kind is stored in the column of its name. */
function unheld(
  { databases }: Accounts,
  { kind }: Unique,
  claims: readonly ClaimedValue[],
): Promise<ClaimedValue[]> {
  return askOwners<ClaimedValue>(
    databases,
    claims,
    `select c.* from json_to_recordset($1) c (value text, "userId" bigint) where not exists (
       select from users.users where user_id = c."userId" and ${kind} = c.value and deleted_at is null)`,
  );
}

async function* claimsWithoutUser(accounts: Accounts): AsyncGenerator<Finding> {
  const { directory, tenant } = accounts;
  const batches = inBatches<ClaimedValue>((last, limit) =>
    directory.rows(
      `select value, user_id as "userId" from directory.claims where tenant_id = $1 and kind = $2 and value > $3
       order by value limit ${limit}`,
      [tenant.id, emails.kind, last?.value ?? ''],
    ),
  );
  for await (const claims of batches) {
    for (const { value, userId } of await unheld(accounts, emails, claims)) {
      yield {
        kind: 'directory',
        message: `Tenant ${tenant.name}: the directory gives the email ${JSON.stringify(value)} to user ${userId}, who does not have it.`,
        mend: async (operator) => (await operator()).context('users').db.release(emails, value),
      };
    }
  }
}

async function* usersWithoutClaim(
  accounts: Accounts,
  database: ShardDatabase,
  unique: Unique,
): AsyncGenerator<Finding> {
  const { directory, tenant, databases } = accounts;
  const { kind } = unique;
  const batches = inBatches<ClaimedValue>((last, limit) =>
    database.rows(
      `select ${kind} as value, user_id as "userId" from users.users
       where user_id > $1 and deleted_at is null and ${kind} is not null
         and user_id % ${databases.length} = ${database.shard.residue} order by user_id limit ${limit}`,
      [last?.userId ?? 0],
    ),
  );
  for await (const users of batches) {
    const lacking = await directory.rows<ClaimedValue & { claimant: string | null }>(
      `select u.*, c.user_id as claimant from json_to_recordset($3) u (value text, "userId" bigint)
       left join directory.claims c on tenant_id = $1 and kind = $2 and c.value = u.value
       where c.user_id is distinct from u."userId"`,
      [tenant.id, kind, JSON.stringify(users)],
    );
    for (const { value, userId, claimant } of lacking) {
      const subject = `Tenant ${tenant.name}: user ${userId} has the ${kind} ${JSON.stringify(value)}`;
      if (claimant !== null && (await unheld(accounts, unique, [{ value, userId: claimant }])).length === 0) {
        yield { kind: 'directory', message: `${subject}, and so has user ${claimant}. Change one of them.` };
        continue;
      }
      const claim = { ...claimEmail(value), of: unique };
      yield {
        kind: 'directory',
        message: `${subject}, which the directory does not lead to them.`,
        mend: async (operator) => (await operator()).context('users').db.write(userId, () => {}, { claim }),
      };
    }
  }
}

/**
 * To raise the counter past a higher id would leave it too few to give out, and it never gets there by itself: an import
 * takes it no further than 2^63 - 2^40.
 */
const MAX_REACHED_ID = 2n ** 63n - 2n ** 39n;

async function* idsAhead({ directory, tenant, databases }: Accounts): AsyncGenerator<Finding> {
  for (const database of databases) {
    const [highest] = await database.rows<{ id: string }>(
      `select coalesce(max(user_id), 0) as id from users.users where user_id <= ${MAX_REACHED_ID}`,
    );
    const values = [tenant.id, highest?.id];
    const [counter] = await directory.rows(
      'select coalesce(max(last_id), 0) < $2 as behind from directory.user_ids where tenant_id = $1',
      values,
    );
    if (!counter?.behind) continue;
    yield {
      kind: 'directory',
      message: `${database.label} has user ${highest?.id}, an id that the directory would give out again.`,
      mend: () =>
        directory.rows(
          `insert into directory.user_ids as ids values ($1, $2)
           on conflict (tenant_id) do update set last_id = greatest(ids.last_id, excluded.last_id)`,
          values,
        ),
    };
  }
}

/** The directory and the users agree: on who has which email or outside identity, and on which ids are used. */
export async function* checkAccounts({
  directory,
  tenant,
  databasesOf,
}: TenantData): AsyncGenerator<Finding> {
  const accounts = { directory, tenant, databases: databasesOf('users') };
  yield* idsAhead(accounts);
  yield* claimsWithoutUser(accounts);
  for (const database of accounts.databases)
    for (const unique of [emails, identities]) yield* usersWithoutClaim(accounts, database, unique);
}
