import type { StoredSubgraph } from '../migrate/subgraphs-of.ts';
import type { ShardDatabase } from './shard-database.ts';

export interface ShardedTable {
  /** With its schema, and quoted where need be. */
  readonly name: string;
  /** Quoted and sorted. Generated ones are left out: each shard computes its own. */
  readonly columns: string[];
  /** Of the primary key, quoted. */
  readonly key: string[];
}

/** The subgraphs' tables that have a `user_id`. They come from the catalog, so one without an entity moves as well,
 * and one whose entity is unsharded stays. */
export function shardedTables(
  database: ShardDatabase,
  subgraphs: readonly StoredSubgraph[],
): Promise<ShardedTable[]> {
  return database.rows<ShardedTable>(
    `select format('%I.%I', nspname, relname) as name,
       array_agg(quote_ident(attname) order by attname) filter (where attgenerated = '') as columns,
       coalesce(array_agg(quote_ident(attname) order by attname) filter (where attnum = any (indkey)), '{}') as key
     from pg_class c join pg_namespace n on n.oid = relnamespace
       join pg_attribute on attrelid = c.oid and attnum > 0 and not attisdropped
       left join pg_index on indrelid = c.oid and indisprimary
     where nspname = any ($1) and relkind in ('r', 'p') and not relispartition
       and not exists (select from unnest($2::text[]) unsharded where to_regclass(unsharded) = c.oid)
     group by nspname, relname having bool_or(attname = 'user_id') order by nspname, relname`,
    [
      subgraphs.map(({ definition }) => definition.name),
      subgraphs.flatMap(({ tables }) => tables.filter(({ sharded }) => !sharded).map(({ sql }) => sql)),
    ],
  );
}
