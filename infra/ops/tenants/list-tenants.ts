import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { readSnapshot, type StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { requireKnown } from '../cluster/require-known.ts';
import { findPrimary, withConnection } from '../cluster/survey-nodes.ts';

function explainMissingDirectory(error: unknown): never {
  if (codeOf(error) !== '3D000' && codeOf(error) !== '42P01') throw error;
  throw new OperatorError('The directory is not set up. Run "shardweave migrate".');
}

/** By name, whatever their status. */
export async function listTenants(settings: Settings): Promise<readonly StoredTenant[]> {
  if (!settings.directory) throw new OperatorError('The settings have no directory. Add directory.nodes.');
  const { url } = await findPrimary('The directory', settings.directory.nodes);
  return withConnection(url, {}, readTenants).catch(explainMissingDirectory);
}

export async function readTenants(directory: Connection): Promise<readonly StoredTenant[]> {
  return (await readSnapshot(directory).catch(explainMissingDirectory))?.tenants ?? [];
}

export function findTenant(tenants: readonly StoredTenant[], name: string): StoredTenant {
  const names = tenants.map((it) => it.name);
  requireKnown('tenant', name.toLowerCase(), names);
  return tenants[names.indexOf(name.toLowerCase())] as StoredTenant;
}
