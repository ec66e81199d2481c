/** The users of one shard: those with `user_id mod modulus = residue`. */
export interface Ownership {
  readonly modulus: number;
  readonly residue: number;
}

/** Tags of which the change log has at least one for any change to the rows that a value was made from. */
export interface Narrowing {
  /** As `TABLE=COLUMN`. The tags count only while the table's triggers log the values of that column. */
  readonly column?: string;
  readonly tags: readonly string[];
}

/** A read of one shard that gives one JSON value for each key, so that many keys cost one statement. */
export interface ShardQuery<V> {
  /** The same for two queries only if they give the same values, in this and any other release. */
  readonly id: string;
  readonly table: { readonly name: string; readonly sharded: boolean; readonly legacy: boolean };
  /** What explain and traces call it: `row`, `lookup`, `page`, `count`, `countBy` or `aggregate`. */
  readonly kind: string;
  /** Set for a query that must share its batch only with those that have the same text here. */
  readonly batch?: string;
  /** Set if one plan suits all values of its parameters. */
  readonly prepared?: boolean;
  /** Such keys can be long, and can hold what must not reach Redis. */
  readonly hasValuesInKeys?: boolean;
  /** An SQL expression of type json, over the text `k.key`, which is number `k.n` of `keys`. Its parameters start at `FIRST_PARAMETER`. */
  expression(owned: Ownership, keys: readonly string[]): { text: string; values: unknown[] };
  /** The tags in the change log that make this value untrue. */
  tags(key: string, value: V): string[];
  /** Whatever happened to `tags`, the value is still true if one of these is untouched. */
  narrowings?(key: string): Narrowing[];
}

export const FIRST_PARAMETER = 5;
