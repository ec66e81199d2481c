import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Field, NotedTable } from '../../../shared/data/routing/declarations.ts';
import { missingNoteTriggers } from '../../../shared/data/store/notes.ts';
import { claimKind, needsClaims } from '../../../shared/data/store/unique-values.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { locateShards, ShardDatabase } from '../cluster/shard-database.ts';
import { StoredClaims } from '../cluster/stored-claims.ts';
import { hasTable } from '../cluster/stream-rows.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { subgraphsOf, type StoredSubgraph } from '../subgraphs/stored-subgraphs.ts';
import { readLayout, type MigrationFilter } from './visit-databases.ts';

interface ClaimedColumn {
  readonly noted: NotedTable;
  readonly field: Field;
  readonly kind: string;
}

/**
 * The declared columns whose earlier rows have not been claimed. It forgets those that are no longer declared: they get
 * no claims from now on, and need them anew if they are declared again.
 */
async function unfilled(
  directory: Connection,
  tenant: Tenant,
  cluster: string,
  subgraphs: readonly StoredSubgraph[],
): Promise<ClaimedColumn[]> {
  const columns = subgraphs.flatMap(({ catalog: { declared, chain } }) =>
    declared.noted.flatMap((noted) =>
      noted.unique
        .filter((field) => needsClaims(chain, cluster, field))
        .map((field) => ({ noted, field, kind: claimKind(cluster, field) })),
    ),
  );
  const filled = await directory.rows<{ kind: string }>(
    `with forgotten as (
       delete from directory.filled_claims where tenant_id = $1 and kind ^@ any ($2::text[]) and kind <> all ($3::text[])
     ) select kind from directory.filled_claims where tenant_id = $1`,
    [
      tenant.id,
      subgraphs.map(({ definition }) => `${cluster}:${definition.name}.`),
      columns.map(({ kind }) => kind),
    ],
  );
  return columns.filter(({ kind }) => !filled.some((it) => it.kind === kind));
}

async function isReady(database: ShardDatabase, noted: NotedTable): Promise<boolean> {
  return (await hasTable(database, noted.table)) && (await missingNoteTriggers(database, noted)).length === 0;
}

/**
 * Claims the values that rows had before their column was declared unique, once for each tenant. A run for one shard
 * does so only if all the others are up and have been migrated.
 */
export async function claimEarlierRows(
  settings: BackendSettings,
  directory: Connection,
  filter: MigrationFilter,
  progress: (line: string) => void,
): Promise<void> {
  const { topologies, timelines, tenants } = await readLayout(directory);
  const fill = async (tenant: Tenant, cluster: string, columns: readonly ClaimedColumn[]): Promise<void> => {
    const { shards, failures } = await locateShards(
      settings,
      cluster,
      topologies[cluster]?.shards ?? [],
      timelines,
    );
    for (const failure of failures.values()) throw failure;
    using connections = new DisposableStack();
    const databases = shards.map((it) =>
      connections.use(new ShardDatabase(it, tenant, 'shardweave migrate')),
    );
    await Promise.all(databases.map((it) => it.connect()));
    for (const { noted, field, kind } of columns) {
      if ((await Promise.all(databases.map((it) => isReady(it, noted)))).includes(false)) continue;
      const count = await new StoredClaims(directory, tenant, cluster, databases, field).fill();
      await directory.rows('insert into directory.filled_claims values ($1, $2)', [tenant.id, kind]);
      if (count > 0)
        progress(
          `Claimed ${count} of ${field.label}, tenant ${tenant.name}. "shardweave verify" finds duplicates.`,
        );
    }
  };
  for (const [cluster, all] of await subgraphsOf(settings)) {
    const subgraphs = all.filter(({ definition: { name } }) => name === (filter.service ?? name));
    for (const tenant of tenants.filter(({ name }) => name === (filter.tenant ?? name))) {
      const columns = await unfilled(directory, tenant, cluster, subgraphs);
      if (columns.length === 0) continue;
      await fill(tenant, cluster, columns).catch((error: unknown) => {
        if (filter.shard === undefined || !(error instanceof OperatorError)) throw error;
        progress(`Unique values of tenant ${tenant.name} are not all claimed. ${error.message}`);
      });
    }
  }
}
