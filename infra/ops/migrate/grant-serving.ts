import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { withLockTimeout } from './with-lock-timeout.ts';

// The job queue's tables have row security and no policy, which shuts out all but their owner.
const MISSING = `
  with schemas as (
    select n.oid, nspname, r.oid as role from pg_namespace n, pg_roles r
    where rolname = 'shardweave_serving' and nspname = any ($1)
  ), relations as (
    select c.oid, format('%I.%I', nspname, relname) as name, relkind, relrowsecurity, nspname, role,
      case when relkind = 'S' then 'usage' when relname = 'migrations' or relkind = 'm' then 'select'
        else 'select, insert, update, delete' end as privileges
    from schemas s join pg_class c on relnamespace = s.oid where relkind in ('r', 'p', 'v', 'm', 'S')
  )
  select format('grant usage on schema %I to shardweave_serving', nspname) as statement
  from schemas where not has_schema_privilege(role, oid, 'usage')
  union all
  select format('grant %s on %s to shardweave_serving', privileges, name)
  from relations r where not exists (select from pg_class, aclexplode(relacl) where oid = r.oid and grantee = role)
  union all
  select format('create policy shardweave_serving on %s to shardweave_serving using (true)', name)
  from relations r where relrowsecurity and nspname = 'graphile_worker'
    and not exists (select from pg_policy where polrelid = r.oid and polname = 'shardweave_serving')`;

/** Lets the role `shardweave_serving`, if the server has one, read and write the rows of these schemas. */
export async function grantServing(
  connection: Connection,
  schemas: readonly string[],
  lockTimeoutMs: number,
): Promise<void> {
  const missing = await connection.rows<{ statement: string }>(MISSING, [schemas]);
  if (missing.length === 0) return;
  await withLockTimeout(connection, lockTimeoutMs, 'Granting to shardweave_serving', () =>
    connection.script(missing.map(({ statement }) => statement)),
  );
}
