import { Migration } from '@mikro-orm/migrations';

/**
 * Logs which values the changed rows had, so that a change to one article's comments leaves the others' cached.
 *
 * A trigger's first argument is still the key's column. The others are the columns whose values it logs, each as the tag
 * `T=COLUMN:HASH`. The hash keeps the tags short, and the values out of the log. Two values with one hash cost a miss.
 */
export class LogValues extends Migration {
  override name = '0008-log-values';

  override up(): void {
    this.addSql(`
      create function shardweave.trigger_arguments(packed bytea) returns text[] language sql stable as $$
        select array(
          select convert_from(decode(part[1], 'hex'), getdatabaseencoding())
          from regexp_matches(encode(packed, 'hex'), '((?:[1-9a-f].|0[1-9a-f])*)00', 'g') part)
      $$;

      create function shardweave.tags_of(t text, key_column text, logged text[], before jsonb[], after jsonb[])
      returns text[] language plpgsql stable set plan_cache_mode = force_generic_plan as $$
      begin
        return array_remove(array(
          select t || '#' || (r ->> key_column) from unnest(before || after) r
          union select t || '@' || (r ->> 'user_id') from unnest(before || after) r
          union select t || '+' where before is null or after is null
          union select t || '.' || key from unnest(before, after) pair (b, a), jsonb_each(a)
            where before is not null and value is distinct from b -> key
          union select t || '=' || name || ':' || left(encode(sha256(convert_to(r ->> name, 'UTF8')), 'hex'), 8)
            from unnest(before || after) r, unnest(logged) name), null);
      end $$;

      create or replace function shardweave.log_changes() returns trigger language plpgsql as $$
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
          changed := shardweave.tags_of(t, tg_argv[0], tg_argv[1:], before, after);
        end if;
        insert into shardweave.changes (tags) values (changed);
        return null;
      end $$;

      create or replace function shardweave.log_row() returns trigger language plpgsql
      set plan_cache_mode = force_generic_plan set jit = off as $$
      declare
        most constant integer := 50;
        counter constant text := 'shardweave.rows_' || tg_relid;
        earlier constant integer := coalesce(nullif(current_setting(counter, true), ''), '0');
        before jsonb[];
        after jsonb[];
      begin
        -- This transaction has logged the whole table by then.
        if earlier > most then
          return null;
        end if;
        perform set_config(counter, (earlier + 1)::text, true);
        before := case when tg_op <> 'INSERT' then array[to_jsonb(old)] end;
        after := case when tg_op <> 'DELETE' then array[to_jsonb(new)] end;
        insert into shardweave.changes (tags)
        with recursive ancestors (relid) as (
          select tg_relid union select inhparent from pg_inherits join ancestors on inhrelid = relid
        ), logged (t, arguments) as materialized (
          select nspname || '.' || relname, shardweave.trigger_arguments(tgargs)
          from pg_trigger join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace
          where tgrelid = any (array(select relid from ancestors)) and tgname = 'shardweave_insert'
        )
        select case when earlier = most then array[t] else shardweave.tags_of(t, arguments[1], arguments[2:], before, after) end
        from logged;
        return null;
      end $$;

      -- The survey costs ten times what it does to see that the catalog has not changed, and far more on a new
      -- connection. The labels of enums count towards the layout: one can be renamed, or added among the others.
      create function shardweave.survey_tables(
        known_stamp text, out stamp text, out layout text, out unlogged text[], out logged_columns text[]
      ) language plpgsql stable set jit = off as $$
      begin
        select concat_ws(' ', (select oid from pg_database where datname = current_database()), count(*), sum(xmin::text::bigint))
        into stamp from (
          select xmin from pg_class where oid >= 16384 union all select xmin from pg_trigger union all select xmin from pg_inherits
          union all select xmin from pg_namespace union all select xmin from pg_enum) entries;
        if stamp = known_stamp then
          return;
        end if;
        select tables.layout, tables.unlogged into layout, unlogged from shardweave.survey_tables() tables;
        select left(encode(sha256(convert_to(concat_ws(' ', layout, count(*), sum(xmin::text::bigint)), 'UTF8')), 'hex'), 12)
        into layout from pg_enum;
        logged_columns := array(
          select nspname || '.' || relname || '=' || name
          from pg_trigger join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace,
            unnest((shardweave.trigger_arguments(tgargs))[2:]) name
          where tgname in ('shardweave_insert', 'shardweave_update', 'shardweave_delete')
          group by 1 having count(*) = 3);
      end $$;
    `);
  }
}
