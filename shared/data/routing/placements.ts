import type { EntitySchema } from '@mikro-orm/postgresql';
import { unknownDatabase } from '../../config/named-databases.ts';
import type { Settings } from '../../config/settings.ts';
import { didYouMean } from '../../platform/did-you-mean.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import { isRecord, shown } from '../../platform/wrong-argument.ts';
import type { MigrationClass } from '../postgres/migration-sets.ts';
import type { Router } from './router.ts';

/** Where an entity's table is, if not on the shards of its subgraph's cluster, and what holds for it over all shards. */
export interface EntityPlacement {
  /** A key under `databases` or `clusters` in the settings. */
  readonly database?: string;
  /** It has no owner, and needs no `userId`. In a cluster its rows are on the first shard. */
  readonly unsharded?: boolean;
  /** The table is there already, in any schema. It is unsharded, and is never migrated or cached. */
  readonly legacy?: boolean;
  /**
   * The column beside `userId` in its primary key names one row among those of all users, and not its owner.
   * `false` is for an `id` that several users may each have, by which no row can then be loaded.
   */
  readonly globalId?: boolean;
  /** Properties of which no two rows have the same value, whichever shards they are on. */
  readonly unique?: readonly string[];
  /**
   * Properties that name a row of another entity, or of this one, on any shard.
   *
   * @example
   * references: { articleId: { to: 'Article', onDelete: 'cascade' } }
   */
  readonly references?: Readonly<
    Record<
      string,
      {
        /** The name of an entity of this subgraph. */
        readonly to: string;
        /** Its property that is referred to, if not its id: one that is declared `unique`. */
        readonly by?: string;
        /** What a job does to the referring rows once that row is deleted. */
        readonly onDelete: 'cascade' | 'set null' | 'nothing';
      }
    >
  >;
}

/** The part of a subgraph that says what it stores, and where. */
export interface StorageDefinition {
  /** Also the name of its PostgreSQL schema. */
  readonly name: string;
  /** Each has `userId` in its primary key, unless `placement` makes it unsharded. */
  readonly entities: readonly EntitySchema[];
  /** In order. A released one never changes. */
  readonly migrations: readonly MigrationClass[];
  /** By the entity's name: `{ Country: { unsharded: true, database: 'reference' } }`. */
  readonly placement?: Readonly<Record<string, EntityPlacement>>;
  /** Asked in order, before `placement` and the tenant, shard and replica routers. */
  readonly routers?: readonly Router[];
}

/** @param part The part of the definition that names the entity. */
export function entityNamed({ name, entities }: StorageDefinition, part: string, key: string): EntitySchema {
  const entity = entities.find(({ meta }) => meta.className === key);
  if (entity) return entity;
  const known = entities.map(({ meta }) => meta.className).join(', ') || 'none';
  throw new OperatorError(`"${part}" of ${name} names ${key}, which is not among its entities: ${known}.`);
}

export type DeclaredReference = NonNullable<EntityPlacement['references']>[string];

export interface Placement {
  readonly database: string;
  readonly sharded: boolean;
  readonly legacy: boolean;
  readonly globalId: boolean | undefined;
  /** Properties. */
  readonly unique: readonly string[];
  /** By the referring property. */
  readonly references: Readonly<Record<string, DeclaredReference>>;
}

/** What each key of an object must be. */
type Shape = Readonly<Record<string, readonly [expected: string, fits: (value: unknown) => boolean]>>;

const isName = (value: unknown): boolean => typeof value === 'string';
const FLAG = [
  'true or false',
  (value: unknown) => value === undefined || typeof value === 'boolean',
] as const;

const PLACEMENT: Shape = {
  database: ['a name', (it) => it === undefined || isName(it)],
  unsharded: FLAG,
  legacy: FLAG,
  globalId: FLAG,
  unique: [
    "a list of properties, each unique by itself, such as ['slug']",
    (it) => it === undefined || (Array.isArray(it) && it.every(isName)),
  ],
  references: [
    "an object such as { articleId: { to: 'Article', onDelete: 'cascade' } }",
    (it) => it === undefined || (isRecord(it) && Object.values(it).every(isRecord)),
  ],
};

const REFERENCE: Shape = {
  to: ['the name of an entity', isName],
  by: ['the name of a property', (it) => it === undefined || isName(it)],
  onDelete: [
    "'cascade', 'set null' or 'nothing'",
    (it) => it === 'cascade' || it === 'set null' || it === 'nothing',
  ],
};

function misfit(shape: Shape, given: object, path = ''): string | undefined {
  const [keys, values] = [Object.keys(shape), given as Readonly<Record<string, unknown>>];
  const stray = Object.keys(given).find((key) => !keys.includes(key) && values[key] !== undefined);
  if (stray !== undefined) {
    const hint = didYouMean(stray, keys) ?? `It takes ${keys.join(', ')}.`;
    return `Got ${path}${stray}: ${shown(values[stray])}, and there is no such key. ${hint}`;
  }
  for (const [key, [expected, fits]] of Object.entries(shape))
    if (!fits(values[key])) return `${path}${key} must be ${expected}. Got ${shown(values[key])}.`;
  return undefined;
}

/** Where each of a subgraph's entities is stored, unless a router or a scope says otherwise. */
export class Placements {
  /** That of the subgraph. */
  readonly home: string;
  /** The home, and those that entities are mapped to. */
  readonly databases: Set<string>;
  /** Stands for the rest where a call names only a user: the first sharded entity, at home if there is one. */
  readonly mainEntity: EntitySchema | undefined;
  readonly #placed = new Map<EntitySchema | undefined, Placement>();

  constructor(definition: StorageDefinition, settings: Settings) {
    const { name, entities, placement = {} } = definition;
    const home = (this.home = settings.subgraphs[name]?.cluster ?? 'main');
    const mistake = home === 'main' ? undefined : unknownDatabase(settings, home);
    if (mistake) throw new OperatorError(`subgraphs.${name}.cluster: ${mistake}`);

    const isLegacy = (database: string): boolean => settings.databases[database]?.legacy ?? false;
    const place = (entity: EntitySchema | undefined, given: EntityPlacement): void => {
      const { database = home, unsharded, globalId, unique = [], references = {} } = given;
      const legacy = given.legacy === true || isLegacy(database);
      const sharded = !unsharded && !legacy;
      this.#placed.set(entity, {
        database,
        sharded,
        legacy,
        globalId,
        unique: [...new Set(unique)],
        references,
      });
    };
    for (const entity of [...entities, undefined]) place(entity, {});
    for (const [key, given] of Object.entries(placement)) {
      const entity = entityNamed(definition, 'placement', key);
      if (typeof given !== 'object' || given === null) {
        throw new OperatorError(
          `The placement of ${key} in ${name} must be an object, such as { database: NAME } or { unsharded: true }. Got ${JSON.stringify(given)}.`,
        );
      }
      const { database = home, references = {} } = given;
      const wrong =
        misfit(PLACEMENT, given) ??
        Object.entries(references)
          .map(([property, it]) => misfit(REFERENCE, it, `references.${property}.`))
          .find(Boolean) ??
        (database !== home && unknownDatabase(settings, database));
      if (wrong) throw new OperatorError(`The placement of ${key} in ${name}: ${wrong}`);
      place(entity, given);
    }
    this.databases = new Set(Array.from(this.#placed.values(), ({ database }) => database));
    const sharded = entities.filter((entity) => this.of(entity).sharded);
    this.mainEntity = sharded.find((entity) => this.of(entity).database === home) ?? sharded[0];
  }

  of(entity: EntitySchema | undefined): Placement {
    return (this.#placed.get(entity) ?? this.#placed.get(undefined)) as Placement;
  }
}
