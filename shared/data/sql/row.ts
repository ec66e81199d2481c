import type { Hidden, PrimaryKeyProp, Reference } from '@mikro-orm/postgresql';

type Members<K> = K extends readonly unknown[] ? K[number] : K;
type KeyNames<E> = Members<NonNullable<E[typeof PrimaryKeyProp & keyof E]>> & keyof E;
type OwnKey<E> = [Exclude<KeyNames<E>, 'userId'>] extends [never]
  ? KeyNames<E>
  : Exclude<KeyNames<E>, 'userId'>;

/** What a row has in place of an entity's value. An embeddable is told from a related entity by having no key. */
export type Plain<V> = V extends Date | bigint
  ? string
  : V extends Reference<infer E>
    ? Plain<E>
    : V extends readonly (infer Item)[]
      ? typeof PrimaryKeyProp extends keyof Item
        ? readonly Plain<Item>[]
        : V
      : typeof PrimaryKeyProp extends keyof V
        ? [KeyNames<V>] extends [never]
          ? Row<V>
          : Plain<V[OwnKey<V>]>
        : V;

/** Goes by the keys of the value, since any record or `unknown` is assignable to the brand `Hidden`. */
type Shown<K, Keys> = [Extract<Keys, keyof Hidden | 'loadCount'>] extends [never] ? K : never;

/**
 * An entity as reads give it: frozen plain data, never hydrated. Dates are RFC 3339 strings in UTC, with three
 * decimals, or six if they have microseconds. Bigints and decimals are strings unless they are declared as numbers. A
 * relation is the id of its target. Collections are left out, and so are hidden properties, which thus never reach a cache.
 */
export type Row<T> = {
  readonly [K in keyof T as K extends string ? Shown<K, keyof NonNullable<T[K]>> : never]-?: Plain<
    Exclude<T[K], undefined>
  >;
};

/** An entity that lives on its owner's shard. */
export interface Sharded {
  userId: string;
}
