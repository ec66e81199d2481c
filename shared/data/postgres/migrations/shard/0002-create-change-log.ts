import { Migration } from '@mikro-orm/migrations';

export class CreateChangeLog extends Migration {
  override name = '0002-create-change-log';

  override up(): void {
    this.addSql(`
      -- What each transaction changed, as the tags of cache entries. Every process follows it.
      create table shardweave.changes (
        xid xid8 not null default pg_current_xact_id(),
        -- Set on the row that stands in for pruned ones: the last transaction among them.
        through xid8,
        tags text[] not null,
        logged_at timestamptz not null default now()
      );
      create index on shardweave.changes (xid);

      -- The trigger's argument is the column that identifies a row. Tags, for the table T:
      --   T  anything     T#ID  one row     T@USER  a row of one owner     T+  rows came or went     T.COLUMN
      create function shardweave.log_changes() returns trigger language plpgsql as $$
      declare
        t text := tg_table_schema || '.' || tg_table_name;
        most constant integer := 50;
        before jsonb[];
        after jsonb[];
        changed text[];
      begin
        if tg_op in ('UPDATE', 'DELETE') then
          before := array(select to_jsonb(r) from old_rows r limit most + 1);
        end if;
        if tg_op in ('UPDATE', 'INSERT') then
          after := array(select to_jsonb(r) from new_rows r limit most + 1);
        end if;
        if cardinality(coalesce(after, before)) = 0 then
          return null;
        elsif tg_op = 'TRUNCATE' or cardinality(coalesce(after, before)) > most then
          changed := array[t];
        else
          changed := array(
            select t || '#' || (r ->> tg_argv[0]) from unnest(before || after) r
            union select t || '@' || (r ->> 'user_id') from unnest(before || after) r
            union select t || '+' where tg_op <> 'UPDATE'
            union select t || '.' || key from unnest(before, after) pair (b, a), jsonb_each(a)
              where tg_op = 'UPDATE' and value is distinct from b -> key);
        end if;
        insert into shardweave.changes (tags) values (changed);
        return null;
      end $$;
    `);
  }
}
