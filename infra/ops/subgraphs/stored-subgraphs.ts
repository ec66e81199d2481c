import {
  shardMigrations,
  type MigrationClass,
  type MigrationSet,
} from '../../../shared/data/postgres/migration-sets.ts';
import { EntityCatalog } from '../../../shared/data/routing/entity-catalog.ts';
import type { Table } from '../../../shared/data/sql/table.ts';
import type { SubgraphDefinition } from '../../../shared/subgraph/definition/define-subgraph.ts';
import { loadServices } from './load-services.ts';
import type { BackendSettings } from './registered-subgraphs.ts';

/** A subgraph, in one cluster or named database. */
export interface StoredSubgraph {
  readonly definition: SubgraphDefinition;
  readonly catalog: EntityCatalog;
  /** Those that its routers allow here. */
  readonly migrations: readonly MigrationClass[];
  /** Of all its entities. A router or a scope can lead to any of them that exists here. */
  readonly tables: readonly Table[];
  /** Those that must exist here. */
  readonly required: readonly Table[];
}

/** The subgraphs that keep data in each cluster and named database: all, or `only` those. Legacy databases are left out. */
export async function subgraphsOf(
  settings: BackendSettings,
  only?: readonly string[],
): Promise<Map<string, StoredSubgraph[]>> {
  const stored = new Map<string, StoredSubgraph[]>();
  for (const definition of await loadServices(settings, only)) {
    const catalog = new EntityCatalog(definition, settings);
    const { chain, entries } = catalog;
    const tables = entries.map(({ table }) => table);
    for (const [database, migrations] of chain.databases) {
      if (settings.databases[database]?.legacy) continue;
      const required = entries
        .filter(({ entity, table }) => !table.legacy && chain.placements.of(entity).database === database)
        .map(({ table }) => table);
      const isWhole = migrations.length === definition.migrations.length;
      const subgraph = { definition, catalog, migrations, tables, required: isWhole ? required : [] };
      stored.set(database, [...(stored.get(database) ?? []), subgraph]);
    }
  }
  return stored;
}

/** What a tenant's database needs for these subgraphs, in order. */
export function migrationSets(subgraphs: readonly StoredSubgraph[]): MigrationSet[] {
  return [
    shardMigrations,
    ...subgraphs.map(({ definition, migrations }) => ({ schema: definition.name, migrations })),
  ];
}
