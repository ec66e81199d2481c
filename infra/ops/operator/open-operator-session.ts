import { randomUUID } from 'node:crypto';
import type { Settings } from '../../../shared/config/settings.ts';
import type { Storage } from '../../../shared/data/storage.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { createLogger } from '../../../shared/platform/telemetry/logger.ts';
import { Positions } from '../../../shared/request/positions.ts';
import type { RequestScope } from '../../../shared/request/request-scope.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import type { Context } from '../../../shared/subgraph/context.ts';
import type { Subgraph } from '../../../shared/subgraph/subgraph.ts';
import { requireUsableSchemas } from '../migrate/require-usable-schemas.ts';
import { openBackend, type Backend, type BackendOptions } from './open-backend.ts';

/** The backend, opened by a command that acts as an operator of one tenant. */
export interface OperatorSession extends Backend {
  readonly scope: RequestScope;
  subgraph(name: string): Subgraph;
  context(subgraph: string): Context;
}

function tenantNamed({ tenants, directory }: Storage, name: string): Tenant {
  if (!directory.snapshot)
    throw new OperatorError('The directory does not answer. "shardweave status" shows its nodes.');
  const tenant = tenants.established.find((it) => it.name === name.toLowerCase());
  if (tenant) return tenant;
  const known = tenants.established.map((it) => it.name).join(', ') || 'none; run "shardweave migrate"';
  throw new OperatorError(`There is no tenant ${JSON.stringify(name)}. Known: ${known}.`);
}

/** Has every subgraph in this process, so that it needs no running gateway. */
export async function openOperatorSession(
  settings: Settings,
  tenantName: string | undefined,
  options: Pick<BackendOptions, 'also' | 'reloadSettings'>,
): Promise<OperatorSession> {
  const level = settings.log.level === 'info' ? 'error' : settings.log.level;
  const logger = createLogger({ ...settings, log: { ...settings.log, level } }, 'cli');
  await using opened = new AsyncDisposableStack();
  const backend = opened.use(await openBackend(settings, logger, options));
  const tenant = tenantNamed(backend.storage, tenantName ?? DEFAULT_TENANT);
  await requireUsableSchemas(backend.storage, [...backend.host.subgraphs.keys()], [tenant]);
  const caller = { userId: null, role: 'ADMIN', version: 0 } as const;
  const scope = { requestId: randomUUID(), tenant, caller, address: null, positions: new Positions() };
  const subgraph = (name: string): Subgraph => backend.host.subgraphs.get(name) as Subgraph;
  opened.move();
  return { ...backend, scope, subgraph, context: (name) => subgraph(name).contextOf(scope) };
}
