import type { Settings } from '../../shared/config/settings.ts';
import { shardMigrations, type MigrationSet } from '../../shared/migrations/migration-set.ts';
import type { Table } from '../../shared/query/table.ts';
import { EntityCatalog } from '../../shared/store/entity-catalog.ts';
import type { SubgraphDefinition } from '../../shared/subgraph/define-subgraph.ts';
import { clusterOf } from '../../shared/subgraph/subgraph-host.ts';
import { loadServices } from '../subgraphs/load-services.ts';

export interface StoredSubgraph {
  readonly definition: SubgraphDefinition;
  readonly tables: readonly Table[];
}

/** The subgraphs that keep their data on each cluster: all, or `only` those. */
export async function subgraphsOf(
  settings: Settings,
  only?: readonly string[],
): Promise<Map<string, StoredSubgraph[]>> {
  const subgraphs = (await loadServices(settings, only)).map((definition) => ({
    definition,
    tables: new EntityCatalog(definition.name, definition.entities).tables,
  }));
  return Map.groupBy(subgraphs, ({ definition }) => clusterOf(settings, definition.name));
}

/** What a tenant's database needs for these subgraphs, in order. */
export function migrationSets(subgraphs: readonly StoredSubgraph[]): MigrationSet[] {
  return [
    shardMigrations,
    ...subgraphs.map(({ definition: { name, migrations } }) => ({ schema: name, migrations })),
  ];
}
