/** The users of one shard: those with `user_id mod modulus = residue`. */
export interface Ownership {
  readonly modulus: number;
  readonly residue: number;
}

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
  expression(owned: Ownership): { text: string; values: unknown[] };
  /** The tags in the change log that make this value untrue. */
  tags(key: string, value: V): string[];
}

export const FIRST_PARAMETER = 5;
