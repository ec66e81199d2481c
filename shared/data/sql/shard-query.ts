import type { Connection } from '../postgres/connection.ts';
import type { Placement } from '../topology/shard-router.ts';

/** A read of one shard that gives one JSON value for each key, so that many keys cost one statement. */
export interface ShardQuery<V> {
  /** The same for two queries only if they give the same values, in this and any other release. */
  readonly id: string;
  readonly table: { readonly name: string; readonly sharded: boolean; readonly legacy: boolean };
  /** What explain and traces call it: `row`, `page`, `count` or `countBy`. */
  readonly kind: string;
  /** Set if one plan suits all values of its parameters. */
  readonly prepared?: boolean;
  /** An SQL expression of type json, over the text `k.key`. Its parameters start at `FIRST_PARAMETER`. */
  expression(placement: Placement): { text: string; values: unknown[] };
  /** The tags in the change log that make this value untrue. */
  tags(key: string, value: V): string[];
}

export const FIRST_PARAMETER = 5;

export interface ShardAnswer {
  /** Every transaction below this one is reflected. */
  readonly xmin: number;
  /** In the order of the keys. */
  readonly json: string[];
}

/** @param required The position that the node must have replayed, if it is a replica. */
export async function runShardQuery<V>(
  connection: Connection,
  placement: Placement,
  required: number,
  query: ShardQuery<V>,
  keys: string[],
): Promise<ShardAnswer> {
  const { text, values } = query.expression(placement);
  // Unsharded rows stay where they are in a reshard, and their keys name no user.
  const entered = placement.legacy
    ? 'least(0, $1::integer, $2::integer, $3::float8)'
    : `shardweave.enter_read($1, $2, $3, ${query.table.sharded ? '$4' : "'{}'"})`;
  const { rows } = await connection.query<{ xmin: number; json: string | null }>({
    text: `select (select ${entered}) as xmin, (${text})::text as json
           from unnest((select $4::text[])) with ordinality k (key, n) order by n`,
    values: [placement.epoch, placement.residue, required, keys, ...values],
    prepared: query.prepared,
  });
  return { xmin: rows[0]?.xmin ?? 0, json: rows.map(({ json }) => json ?? 'null') };
}
