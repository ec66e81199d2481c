import { Migration } from '@mikro-orm/migrations';

export class CreateDirectory extends Migration {
  override name = '0001-create-directory';

  override up(): void {
    this.addSql(`
      create table directory.topologies (
        cluster text primary key,
        epoch integer not null,
        -- Shard names, in the order of their residues.
        shards text[] not null,
        id uuid not null default gen_random_uuid(),
        -- Every shard has been set up, so from now on an empty one is a mistake.
        established boolean not null default false
      );

      create table directory.timelines (
        system_id text primary key,
        timeline integer not null
      );

      create table directory.tenants (
        id text primary key default left(replace(gen_random_uuid()::text, '-', ''), 12),
        name text not null unique,
        status text not null default 'creating'
          check (status in ('creating', 'active', 'paused', 'suspended', 'removing')),
        currency text not null default 'USD',
        features jsonb not null default '{}',
        custom_fields jsonb not null default '{}',
        -- Removed custom fields, such as product.colour, whose values may not all be deleted yet.
        dropped_fields text[] not null default '{}',
        limits jsonb not null default '{}',
        created_at timestamptz not null default now()
      );

      -- A row, not a sequence: nextval() does not wait for a synchronous replica, so a failover could repeat an id.
      create table directory.user_ids (
        tenant_id text primary key references directory.tenants on delete cascade,
        last_id bigint not null
      );

      create table directory.claims (
        tenant_id text not null references directory.tenants on delete cascade,
        kind text not null,
        value text not null,
        user_id bigint not null,
        -- New at each attempt to use the claim, so that nobody frees it on the strength of an earlier look.
        attempt uuid not null default gen_random_uuid(),
        primary key (tenant_id, kind, value)
      );

      create table directory.revocations (
        tenant_id text not null references directory.tenants on delete cascade,
        user_id bigint not null,
        min_version integer not null,
        expires_at timestamptz not null,
        primary key (tenant_id, user_id)
      );

      -- Lets every process ask, cheaply and often, whether what it holds in memory is still current.
      create table directory.revision (revision uuid not null);
      insert into directory.revision values (gen_random_uuid());

      create function directory.revise() returns trigger language plpgsql as $$
      begin
        update directory.revision set revision = gen_random_uuid();
        return null;
      end $$;
    `);
    for (const table of ['topologies', 'timelines', 'tenants', 'revocations']) {
      this.addSql(`
        create trigger revise before insert or update or delete on directory.${table}
        for each statement execute function directory.revise()
      `);
    }
  }
}
