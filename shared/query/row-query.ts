import type { ShardQuery } from '../cache/shard-query.ts';
import type { Table } from './table.ts';

function matchOf(table: Table): string {
  const { sql } = table.column(table.key);
  if (table.spelling) return `${sql} = k.key::${table.spelling.cast}`;
  return table.key === 'id'
    ? `t.user_id = split_part(k.key, '_', 1)::bigint and ${sql} = k.key`
    : 't.user_id = k.key::bigint';
}

/** The row with each key, or null. */
export function rowQuery(table: Table): ShardQuery<object | null> {
  const text = `select row_to_json(r) from (select ${table.selectList} from ${table.sql} t where ${matchOf(table)}) r`;
  return {
    id: table.id,
    table,
    kind: 'row',
    prepared: true,
    expression: () => ({ text, values: [] }),
    tags: (key) => [table.name, `${table.name}#${key}`],
  };
}
