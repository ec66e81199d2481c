import type { EntitySchema, MikroORM } from '@mikro-orm/postgresql';
import type { ShardQuery } from '../cache/shard-query.ts';
import type { Settings } from '../config/settings.ts';
import { createOrm } from '../database/orm.ts';
import { OperatorError } from '../errors/operator-error.ts';
import { rowQuery } from '../query/row-query.ts';
import { Table } from '../query/table.ts';
import { RouterChain } from '../routing/chain/router-chain.ts';
import { declaredRelations, type Relation } from './declared-relations.ts';
import type { StorageDefinition } from './storage-definition.ts';
import { whyNotReshardable } from './why-not-reshardable.ts';

export interface CatalogEntry {
  readonly entity: EntitySchema;
  readonly table: Table;
  readonly byKey: ShardQuery<object | null>;
  readonly relations: readonly Relation[];
}

/** A subgraph's entities, discovered and checked once, and shared by all its databases and tenants. */
export class EntityCatalog {
  readonly orm: MikroORM;
  readonly chain: RouterChain;
  readonly entries: readonly CatalogEntry[];
  readonly #subgraph: string;
  readonly #byEntity: ReadonlyMap<unknown, CatalogEntry>;

  constructor(definition: StorageDefinition, settings: Settings) {
    const { name, entities } = definition;
    this.#subgraph = name;
    this.chain = new RouterChain(definition, settings);
    this.orm = createOrm(entities);
    const discovered = entities.map((entity) => ({ entity, meta: this.orm.getMetadata().get(entity) }));
    this.entries = discovered
      .filter(({ meta }) => !meta.embeddable && !meta.abstract)
      .map(({ entity, meta }) => {
        const placed = this.chain.placements.of(entity);
        if (!placed.legacy && meta.schema !== name) {
          throw new OperatorError(
            `Entity ${meta.className} needs schema: '${name}'. Each subgraph keeps to the schema of its name.`,
          );
        }
        const reason = placed.sharded && whyNotReshardable(meta);
        if (reason) throw new OperatorError(`Entity ${meta.className} could not be resharded. ${reason}`);
        const table = new Table(meta, placed);
        const relations = declaredRelations(entity, meta, entities, this.chain);
        return { entity, table, byKey: rowQuery(table), relations };
      });
    this.#byEntity = new Map(this.entries.map((entry) => [entry.entity, entry]));
  }

  get(entity: unknown): CatalogEntry {
    const entry = this.#byEntity.get(entity);
    if (entry) return entry;
    const known = this.entries.map(({ entity }) => entity.meta.className).join(', ') || 'none';
    throw new TypeError(`Expected one of the entities of subgraph ${this.#subgraph}: ${known}.`);
  }
}
