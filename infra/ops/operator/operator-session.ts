import { randomUUID } from 'node:crypto';
import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Storage } from '../../../shared/data/storage.ts';
import { tenantDatabase } from '../../../shared/data/topology/tenants.ts';
import { ApiError, hasCode } from '../../../shared/platform/api-error.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { createLogger } from '../../../shared/platform/telemetry/logger.ts';
import { AccessTokens } from '../../../shared/request/access-tokens.ts';
import { Positions } from '../../../shared/request/positions.ts';
import type { RequestScope } from '../../../shared/request/request-scope.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import type { Context } from '../../../shared/subgraph/definition/context.ts';
import type { Subgraph } from '../../../shared/subgraph/subgraph.ts';
import { findTenant } from '../cluster/require-known.ts';
import { requireUsableSchemas } from '../migrate/require-usable-schemas.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { openBackend, type Backend, type BackendOptions } from './open-backend.ts';

/** The caller who is an admin with no account. */
export const OPERATOR = { userId: null, role: 'ADMIN', version: 0 } as const;

/** The backend, opened by a command that acts as an operator of one tenant. */
export interface OperatorSession extends Backend {
  readonly scope: RequestScope;
  subgraph(name: string): Subgraph;
  context(subgraph: string): Context;
}

function tenantNamed({ tenants, directory }: Storage, name: string): Tenant {
  if (!directory.snapshot)
    throw new OperatorError('The directory does not answer. "shardweave status" shows its nodes.');
  if (tenants.established.length === 0)
    throw new OperatorError(
      `There is no tenant ${JSON.stringify(name)}. Known: none; run "shardweave migrate".`,
    );
  return findTenant(tenants.established, name);
}

/** Has every subgraph in this process, so that it needs no running gateway. */
export async function openOperatorSession(
  settings: BackendSettings,
  tenantName: string | undefined,
  options: Pick<BackendOptions, 'also' | 'reloadSettings'> = {},
): Promise<OperatorSession> {
  const level = settings.log.level === 'info' ? 'error' : settings.log.level;
  const logger = createLogger({ ...settings, log: { ...settings.log, level } }, 'cli');
  await using opened = new AsyncDisposableStack();
  const backend = opened.use(await openBackend(settings, logger, options));
  const tenant = tenantNamed(backend.storage, tenantName ?? DEFAULT_TENANT);
  await requireUsableSchemas(settings, backend.storage, [...backend.host.subgraphs.keys()], [tenant]);

  const scope = {
    requestId: randomUUID(),
    tenant,
    caller: OPERATOR,
    address: null,
    positions: new Positions(),
  };
  const subgraph = (name: string): Subgraph => backend.host.subgraphs.get(name) as Subgraph;
  opened.move();
  return { ...backend, scope, subgraph, context: (name) => subgraph(name).contextOf(scope) };
}

/**
 * Runs a command's `work` as an operator of one tenant.
 * @param reloadSettings For a command that may last into a reshard, and must then find the new shards.
 */
export async function asOperator<T>(
  settings: BackendSettings,
  tenantName: string | undefined,
  work: (session: OperatorSession) => Promise<T>,
  reloadSettings?: () => Promise<Settings>,
): Promise<T> {
  await using session = await openOperatorSession(settings, tenantName, { reloadSettings });
  try {
    return await work(session);
  } catch (error) {
    throw error instanceof ApiError ? new OperatorError(error.message, { cause: error }) : error;
  }
}

/** Runs `work` in the tenant's database on every shard. A shard that is down is named, and holds up no other. */
export function onEachPrimary<T>(
  settings: BackendSettings,
  tenantName: string | undefined,
  work: (connection: Connection, shard: string) => Promise<T>,
): Promise<{ results: T[]; down: string[] }> {
  return asOperator(settings, tenantName, async ({ storage, scope }) => {
    const results: T[] = [];
    const down: string[] = [];
    for (const { name, router, database } of storage.clusters.replicaSets) {
      try {
        const own = tenantDatabase({ database }, scope.tenant);
        results.push(await router.onPrimary(own, (connection) => work(connection, name)));
      } catch (error) {
        if (!hasCode(error, 'UNAVAILABLE')) throw error;
        down.push(name);
      }
    }
    return { results, down };
  });
}

/** An access token for an operator, who has no account. */
export function issueToken(
  settings: BackendSettings,
  tenant: string | undefined,
): Promise<{ token: string; expiresAt: Date }> {
  return asOperator(settings, tenant, ({ scope }) =>
    new AccessTokens(settings).issue(scope.tenant, OPERATOR),
  );
}
