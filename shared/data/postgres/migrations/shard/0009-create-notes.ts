import { Migration } from '@mikro-orm/migrations';

export class CreateNotes extends Migration {
  override name = '0009-create-notes';

  override up(): void {
    this.addSql(`
      -- What a transaction has done to declared columns. It takes its own notes out before it commits.
      create unlogged table shardweave.notes (
        xid xid8 not null default pg_current_xact_id(),
        table_name text not null,
        column_name text not null,
        -- A value was given to a row, replaced by another, or deleted with its row.
        event text not null,
        user_id text,
        value text not null
      );
      create index on shardweave.notes (xid);

      -- Its arguments are the table's name, its unique columns, and its columns that other rows refer to.
      create function shardweave.note_row() returns trigger language plpgsql
      set plan_cache_mode = force_generic_plan as $$
      declare
        claimed constant text[] := tg_argv[1];
        referred constant text[] := tg_argv[2];
        before jsonb;
        after jsonb;
        col text;
      begin
        if tg_op = 'TRUNCATE' then
          raise 'Other rows refer to those of %, so it cannot be truncated. Delete its rows.', tg_argv[0]
            using errcode = 'feature_not_supported';
        elsif tg_op = 'INSERT' and cardinality(claimed) = 0 then
          return null;
        end if;
        before := to_jsonb(old);
        after := to_jsonb(new);
        foreach col in array claimed || referred loop
          if before ->> col is not null and before -> col is distinct from after -> col then
            insert into shardweave.notes (table_name, column_name, event, user_id, value) values
              (tg_argv[0], col, case tg_op when 'DELETE' then 'deleted' else 'replaced' end, before ->> 'user_id', before ->> col);
          end if;
          if col = any (claimed) and after ->> col is not null
            and (before -> col, before -> 'user_id') is distinct from (after -> col, after -> 'user_id') then
            insert into shardweave.notes (table_name, column_name, event, user_id, value) values
              (tg_argv[0], col, 'given', after ->> 'user_id', after ->> col);
          end if;
        end loop;
        return null;
      end $$;
    `);
  }
}
