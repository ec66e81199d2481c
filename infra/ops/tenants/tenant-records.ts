import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { readSnapshot, type StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withMaintenanceLock } from '../cluster/maintenance-lock.ts';
import { findDirectory, withConnection } from '../cluster/nodes.ts';
import { findTenant } from '../cluster/require-known.ts';

/** Two polls of the directory. */
const NOTICE_MS = 1100;
/** What a request that began under the old settings of its tenant is given to finish, before they stop being true. */
export const IN_FLIGHT_MS = 1000;

function explainMissingDirectory(error: unknown): never {
  if (codeOf(error) !== '3D000' && codeOf(error) !== '42P01') throw error;
  throw new OperatorError('The directory is not set up. Run "shardweave migrate".');
}

/** By name, whatever their status. */
export async function listTenants(settings: Settings): Promise<readonly StoredTenant[]> {
  const url = await findDirectory(settings);
  return withConnection(url, {}, readTenants).catch(explainMissingDirectory);
}

export async function readTenants(directory: Connection): Promise<readonly StoredTenant[]> {
  return (await readSnapshot(directory).catch(explainMissingDirectory))?.tenants ?? [];
}

/** Runs `change` on a tenant that is neither half made nor half removed, and gives the tenant as it is afterwards. */
export function withTenant(
  settings: Settings,
  command: string,
  name: string,
  change: (tenant: StoredTenant, directory: Connection) => Promise<unknown>,
): Promise<StoredTenant> {
  return withMaintenanceLock(settings, command, async (directory) => {
    const tenant = findTenant(await readTenants(directory), name);
    requireComplete(tenant);
    await change(tenant, directory);
    return findTenant(await readTenants(directory), name);
  });
}

/** What to tell a command that works on all tenants, if this one is half made or half removed. */
export function unfinishedChange({ name, status }: StoredTenant): string | undefined {
  if (status !== 'creating' && status !== 'removing') return undefined;
  return `Tenant ${name} is half ${status === 'creating' ? 'made' : 'removed'}. Run the command that was interrupted again.`;
}

export function requireComplete({ name, status }: StoredTenant): void {
  if (status !== 'creating' && status !== 'removing') return;
  const [state, verb] = status === 'creating' ? ['made', 'add'] : ['removed', 'remove'];
  throw new OperatorError(
    `Tenant ${name} is only half ${state}. Finish with "shardweave tenant ${verb} ${name}".`,
  );
}

function setStatus(
  settings: Settings,
  command: string,
  name: string,
  status: StoredTenant['status'],
): Promise<StoredTenant> {
  return withTenant(settings, command, name, ({ id }, directory) =>
    directory.rows('update directory.tenants set status = $2 where id = $1', [id, status]),
  );
}

/** Refuses the tenant's requests. Its data stays, and its jobs finish. */
export function suspendTenant(settings: Settings, name: string): Promise<StoredTenant> {
  return setStatus(settings, 'tenant suspend', name, 'suspended');
}

export function resumeTenant(settings: Settings, name: string): Promise<StoredTenant> {
  return setStatus(settings, 'tenant resume', name, 'active');
}

/** Waits until every process that can reach the directory has seen a change to it, and `thenMs` more. */
export function letProcessesNotice(thenMs = 0): Promise<void> {
  return sleep(NOTICE_MS + thenMs);
}

export function parseCurrency(text: string): string {
  const code = text.toUpperCase();
  if (Intl.supportedValuesOf('currency').includes(code)) return code;
  throw new OperatorError(
    `${JSON.stringify(text)} is not a currency. Give an ISO 4217 code, such as EUR or JPY.`,
    { field: 'currency' },
  );
}
