-- Run once on the primary of the directory and of each shard, as a superuser or a role with CREATEROLE and CREATEDB:
--   psql --set owner_password=... --set serving_password=... --file roles.sql

-- Runs the commands that change schemas and databases.
create role shardweave_owner login createdb password :'owner_password';

-- "shardweave migrate" lets the role of this name read and write rows, and nothing more.
create role shardweave_serving nologin;

-- Runs "shardweave serve".
create role shardweave login password :'serving_password' in role shardweave_serving;
-- Behind a pooler, a read that its caller gave up on has no other limit.
alter role shardweave set statement_timeout = '10s';

-- A hosted server may refuse any of these. Of each row's statements the first that works is enough, and a warning
-- says what is lost if none does.
do $$
declare
  wish record;
  statement text;
  refusal text;
begin
  for wish in select * from (values
    -- To end the sessions that a pooler keeps open to a tenant's databases.
    (array['grant pg_signal_backend to shardweave_owner', 'grant shardweave to shardweave_owner'],
      '"tenant remove" fails while the tenant''s databases have sessions'),
    (array['grant pg_read_all_stats to shardweave_owner, shardweave_serving',
           'grant pg_monitor to shardweave_owner, shardweave_serving'],
      'a replica is slower to return to use after a failover'),
    (array['alter role shardweave_owner replication', 'grant rds_replication to shardweave_owner'],
      '"reshard" cannot run as shardweave_owner'),
    (array['grant set on parameter session_replication_role to shardweave_owner'],
      '"reshard" cannot run as shardweave_owner'),
    -- Before PostgreSQL 16, nobody but a superuser may create a subscription.
    (array['grant pg_create_subscription to shardweave_owner'],
      '"reshard" cannot run as shardweave_owner')
  ) wishes (statements, loss) loop
    refusal := null;
    foreach statement in array wish.statements loop
      begin
        execute statement;
        refusal := null;
        exit;
      exception when others then
        refusal := coalesce(refusal, sqlerrm);
      end;
    end loop;
    if refusal is not null then
      raise warning 'Could not %: %. Without it, %.', wish.statements[1], refusal, wish.loss;
    end if;
  end loop;
end $$;
