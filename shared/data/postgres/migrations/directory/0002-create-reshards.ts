import { Migration } from '@mikro-orm/migrations';

export class CreateReshards extends Migration {
  override name = '0002-create-reshards';

  override up(): void {
    this.addSql(`
      -- A row lasts from the start of a reshard until nothing is left of it, however often its coordinator dies.
      create table directory.reshards (
        cluster text primary key references directory.topologies,
        id uuid not null default gen_random_uuid(),
        from_shards text[] not null,
        to_shards text[] not null,
        phase text not null default 'preparing'
          check (phase in ('preparing', 'copying', 'comparing', 'cutover', 'switched', 'deleting', 'aborting')),
        -- The system id and timeline of each shard when the copy began. A failover makes the copy worthless.
        lineages jsonb not null default '{}',
        -- Set while shards may be sealed. After this time anyone may call the cutover off.
        sealed_until timestamptz,
        -- Why a serving process could not follow a cutover, and when it last said so.
        objection text,
        objected_at timestamptz,
        rows_total bigint not null default 0,
        rows_done bigint not null default 0,
        rows_per_second float8 not null default 0,
        started_at timestamptz not null default now()
      );
      create trigger revise before insert or update of phase, sealed_until or delete on directory.reshards
      for each statement execute function directory.revise();

      -- The commit point of a cutover, or its end without one: whichever call comes first decides. The next epoch
      -- means that the rows have moved and the one after it that they stay, so any request tells a shard the outcome.
      create function directory.decide_cutover(of_cluster text, moves boolean) returns void language plpgsql as $$
      declare
        reshard directory.reshards;
      begin
        update directory.reshards set sealed_until = null, phase = case when moves then 'switched' else phase end
        where cluster = of_cluster and sealed_until is not null returning * into reshard;
        if found then
          update directory.topologies
          set epoch = epoch + case when moves then 1 else 2 end,
            shards = case when moves then reshard.to_shards else shards end
          where cluster = of_cluster;
        end if;
      end $$;
    `);
  }
}
