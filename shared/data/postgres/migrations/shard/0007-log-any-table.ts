import { Migration } from '@mikro-orm/migrations';

/**
 * Logs the changes to a table whatever its columns are called, and through whichever parent or child they are made.
 *
 * Tags are spelled as before, since earlier releases follow the same log. Nothing takes a tag apart, so names that
 * happen to give two things one tag cost a miss and never hide a change.
 */
export class LogAnyTable extends Migration {
  override name = '0007-log-any-table';

  override up(): void {
    this.addSql(`
      create or replace function shardweave.log_changes() returns trigger language plpgsql
      set plan_cache_mode = force_generic_plan as $$
      declare
        t text := tg_table_schema || '.' || tg_table_name;
        before jsonb[];
        after jsonb[];
        changed text[];
      begin
        -- Any bare name in these two queries, a variable's too, could be that of a column.
        if tg_op in ('UPDATE', 'DELETE') then
          before := array(select to_jsonb(r.*) from old_rows r limit 51);
        end if;
        if tg_op in ('UPDATE', 'INSERT') then
          after := array(select to_jsonb(r.*) from new_rows r limit 51);
        end if;
        if cardinality(coalesce(after, before)) = 0 then
          return null;
        elsif tg_op = 'TRUNCATE' or cardinality(coalesce(after, before)) = 51 then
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

      -- A statement trigger fires only on the table that the statement names. A row trigger fires where the row is,
      -- and PostgreSQL gives it to each new partition. This one logs the row for every logged table that shows it.
      create function shardweave.log_row() returns trigger language plpgsql
      set plan_cache_mode = force_generic_plan set jit = off as $$
      declare
        most constant integer := 50;
        counter constant text := 'shardweave.rows_' || tg_relid;
        earlier constant integer := coalesce(nullif(current_setting(counter, true), ''), '0');
        before jsonb;
        after jsonb;
      begin
        -- This transaction has logged the whole table by then.
        if earlier > most then
          return null;
        end if;
        perform set_config(counter, (earlier + 1)::text, true);
        before := to_jsonb(old);
        after := to_jsonb(new);
        insert into shardweave.changes (tags)
        with recursive ancestors (relid) as (
          select tg_relid union select inhparent from pg_inherits join ancestors on inhrelid = relid
        ), logged (t, key_column) as (
          select nspname || '.' || relname, convert_from(btrim(tgargs, decode('00', 'hex')), getdatabaseencoding())
          from pg_trigger join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace
          where tgrelid = any (array(select relid from ancestors)) and tgname = 'shardweave_insert'
        )
        select case when earlier = most then array[t] else array_remove(array(
          select t || '#' || (r ->> key_column) from unnest(array[before, after]) r
          union select t || '@' || (r ->> 'user_id') from unnest(array[before, after]) r
          union select t || '+' where tg_op <> 'UPDATE'
          union select t || '.' || key from jsonb_each(case when tg_op = 'UPDATE' then after end)
            where value is distinct from before -> key), null) end
        from logged;
        return null;
      end $$;

      -- What no trigger reports. The layout changes when a logged table, one of its children, their triggers or the
      -- log itself is made, dropped, renamed, emptied or rewritten, as by a restore. The unlogged tables are those
      -- whose rows can change without a trace in the log.
      create function shardweave.survey_tables(out layout text, out unlogged text[]) language plpgsql stable
      set jit = off as $$
      begin
        with recursive roots as (
          select tgrelid as root, count(*) filter (where tgenabled in ('O', 'A')) = 4 as fires,
            string_agg(xmin::text, ',' order by tgname) as triggers
          from pg_trigger
          where tgname in ('shardweave_insert', 'shardweave_update', 'shardweave_delete', 'shardweave_truncate')
          group by tgrelid
        ), family (root, relid, fires, triggers) as (
          select root, root, fires, triggers from roots
          union select root, inhrelid, true, null from family join pg_inherits on inhparent = relid
        ), members as (
          select root, concat_ws(' ', c.oid, c.xmin, quote_ident(nspname), triggers, r.xmin, links) as stamp,
            fires and (links is null or coalesce(r.tgenabled in ('O', 'A'), false)) as logs
          from family join pg_class c on c.oid = relid join pg_namespace n on n.oid = relnamespace
            left join pg_trigger r on r.tgrelid = relid and r.tgname = 'shardweave_row',
            lateral (select string_agg(xmin::text, ',' order by inhseqno) from pg_inherits where inhrelid = relid) i (links)
        )
        select
          left(encode(sha256(convert_to(concat_ws(';',
            (select oid from pg_database where datname = current_database()),
            (select relfilenode from pg_class where oid = to_regclass('shardweave.changes')),
            (select string_agg(stamp, ';' order by stamp collate "C") from members)), 'UTF8')), 'hex'), 12),
          array(
            select nspname || '.' || relname from pg_class c join pg_namespace n on n.oid = relnamespace
            where relkind in ('r', 'p') and c.oid >= 16384 and relpersistence <> 't'
              and nspname not in ('shardweave', 'graphile_worker')
              and (not relispartition or c.oid in (select root from roots))
              and c.oid not in (select root from members group by root having bool_and(logs)))
        into layout, unlogged;
      end $$;
    `);
  }
}
