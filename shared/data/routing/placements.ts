import type { EntitySchema } from '@mikro-orm/postgresql';
import { unknownDatabase } from '../../config/named-databases.ts';
import type { Settings } from '../../config/settings.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { MigrationClass } from '../postgres/migration-sets.ts';
import type { Router } from './router.ts';

/** Where an entity's table is, if not on the shards of its subgraph's cluster. */
export interface EntityPlacement {
  /** A key under `databases` or `clusters` in the settings. */
  readonly database?: string;
  /** It has no owner, and needs no `userId`. In a cluster its rows are on the first shard. */
  readonly unsharded?: boolean;
  /** The table is there already, in any schema. It is unsharded, and is never migrated or cached. */
  readonly legacy?: boolean;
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

export interface Placement {
  readonly database: string;
  readonly sharded: boolean;
  readonly legacy: boolean;
}

const KEYS: Readonly<Record<string, string>> = {
  database: 'string',
  unsharded: 'boolean',
  legacy: 'boolean',
};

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
    for (const entity of [...entities, undefined])
      this.#placed.set(entity, { database: home, sharded: !isLegacy(home), legacy: isLegacy(home) });
    for (const [key, given] of Object.entries(placement)) {
      const entity = entityNamed(definition, 'placement', key);
      if (typeof given !== 'object' || given === null) {
        throw new OperatorError(
          `The placement of ${key} in ${name} must be an object, such as { database: NAME } or { unsharded: true }. Got ${JSON.stringify(given)}.`,
        );
      }
      const { database = home, unsharded = false } = given;
      const stray = Object.entries(given).find(
        ([it, value]) => value !== undefined && typeof value !== KEYS[it],
      );
      const wrong = stray
        ? `Expected database (a name), unsharded or legacy (true or false). Got ${stray[0]}: ${JSON.stringify(stray[1])}.`
        : database !== home && unknownDatabase(settings, database);
      if (wrong) throw new OperatorError(`The placement of ${key} in ${name}: ${wrong}`);
      const legacy = given.legacy === true || isLegacy(database);
      this.#placed.set(entity, { database, sharded: !unsharded && !legacy, legacy });
    }
    this.databases = new Set(Array.from(this.#placed.values(), ({ database }) => database));
    const sharded = entities.filter((entity) => this.of(entity).sharded);
    this.mainEntity = sharded.find((entity) => this.of(entity).database === home) ?? sharded[0];
  }

  of(entity: EntitySchema | undefined): Placement {
    return (this.#placed.get(entity) ?? this.#placed.get(undefined)) as Placement;
  }
}
