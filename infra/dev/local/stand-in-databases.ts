import { hash } from 'node:crypto';
import type { SettingsInput } from '../../../shared/config/settings.ts';

/**
 * Gives each named database that would be migrated a place on the first shard's servers, which no reshard removes.
 * A legacy one stays where the settings say.
 */
export function standInDatabases(
  local: SettingsInput,
  named: SettingsInput['databases'] = {},
): SettingsInput {
  const nodes = local.clusters?.main?.shards[0]?.nodes ?? [];
  const standIns = Object.entries(named)
    .filter(([, { legacy }]) => !legacy)
    .map(([database]) => {
      // With a tenant's suffix, a longer name would pass PostgreSQL's limit.
      const pathname =
        database.length > 20 ? `db_${hash('sha256', database).slice(0, 20)}` : `db_${database}`;
      const moved = nodes.map(({ name, url }) => ({
        name,
        url: Object.assign(new URL(url), { pathname }).href,
      }));
      return [database, { nodes: moved }] as const;
    });
  return { ...local, databases: Object.fromEntries(standIns) };
}
