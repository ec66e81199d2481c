import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { missingNoteTriggers } from '../../../shared/data/store/notes.ts';
import { claimKind, needsClaims } from '../../../shared/data/store/unique-values.ts';
import { locateShards, ShardDatabase } from '../cluster/shard-database.ts';
import { StoredClaims } from '../cluster/stored-claims.ts';
import { hasTable } from '../cluster/stream-rows.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { subgraphsOf } from '../subgraphs/stored-subgraphs.ts';
import { readLayout, type MigrationFilter } from './visit-databases.ts';

/**
 * Claims the values that rows had before their column was declared unique, once for each tenant. A run for one shard
 * does so if it was the last to be migrated.
 */
export async function claimEarlierRows(
  settings: BackendSettings,
  directory: Connection,
  filter: MigrationFilter,
  progress: (line: string) => void,
): Promise<void> {
  const { topologies, timelines, tenants } = await readLayout(directory);
  for (const [cluster, subgraphs] of await subgraphsOf(settings)) {
    const chosen = subgraphs.filter(({ definition: { name } }) => name === (filter.service ?? name));
    const declared = chosen.flatMap(({ catalog: { declared, chain } }) =>
      declared.noted.flatMap((noted) =>
        noted.unique
          .filter((field) => needsClaims(chain, cluster, field))
          .map((field) => ({ noted, field, kind: claimKind(cluster, field) })),
      ),
    );
    for (const tenant of tenants.filter(({ name }) => name === (filter.tenant ?? name))) {
      // A column that is no longer declared gets no claims, so it needs them anew if it is declared again.
      const filled = await directory.rows<{ kind: string }>(
        `with forgotten as (
           delete from directory.filled_claims where tenant_id = $1 and kind ^@ any ($2::text[]) and kind <> all ($3::text[])
         ) select kind from directory.filled_claims where tenant_id = $1`,
        [
          tenant.id,
          chosen.map(({ definition }) => `${cluster}:${definition.name}.`),
          declared.map(({ kind }) => kind),
        ],
      );
      const open = declared.filter(({ kind }) => !filled.some((it) => it.kind === kind));
      if (open.length === 0) continue;
      const { shards, failures } = await locateShards(
        settings,
        cluster,
        topologies[cluster]?.shards ?? [],
        timelines,
      );
      for (const failure of failures.values()) if (filter.shard === undefined) throw failure;
      if (failures.size > 0) continue;
      using connections = new DisposableStack();
      const databases = shards.map((shard) =>
        connections.use(new ShardDatabase(shard, tenant, 'shardweave migrate')),
      );
      const isUp = await Promise.all(databases.map((it) => it.connect())).then(
        () => true,
        (error: unknown) => {
          if (filter.shard === undefined) throw error;
        },
      );
      for (const { noted, field, kind } of isUp ? open : []) {
        const isReady = async (it: ShardDatabase): Promise<boolean> =>
          (await hasTable(it, field.table)) && (await missingNoteTriggers(it, noted)).length === 0;
        if ((await Promise.all(databases.map(isReady))).includes(false)) continue;
        const count = await new StoredClaims(directory, tenant, cluster, databases, field).fill();
        await directory.rows('insert into directory.filled_claims values ($1, $2)', [tenant.id, kind]);
        if (count > 0)
          progress(
            `Claimed ${count} of ${field.label}, tenant ${tenant.name}. "shardweave verify" finds duplicates.`,
          );
      }
    }
  }
}
