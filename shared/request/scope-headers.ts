import type { IncomingHttpHeaders } from 'node:http';
import { EXPLAIN_HEADER } from '../platform/telemetry/timeline.ts';
import { traceHeaders } from '../platform/telemetry/tracer.ts';
import type { Caller, Role } from './caller.ts';
import { Positions } from './positions.ts';
import { LostTime, type RequestScope } from './request-scope.ts';
import type { Tenant } from './tenant.ts';

/** Proves that a request to a subgraph comes from a gateway or another subgraph. */
export const PEER_KEY_HEADER = 'x-shardweave-key';
/** On a request, the writes to be seen. On a response, present only if the subgraph wrote. */
export const POSITIONS_HEADER = 'x-shardweave-positions';
const SCOPE_HEADER = 'x-shardweave-scope';
/** A header of its own, which a subgraph of an earlier release passes over. */
const EXTERNAL_HEADER = 'x-shardweave-external';
const SIGNED_IN_HEADER = 'x-shardweave-signed-in';

/** The headers that carry a scope to a subgraph in another process. */
export function scopeToHeaders(scope: RequestScope, peerKey: string): Record<string, string> {
  const { tenant, caller, address, positions, activity } = scope;
  const fields = [
    tenant.id,
    caller?.role,
    caller?.userId,
    caller?.version,
    address,
    positions.incomplete ? 1 : 0,
  ];
  return {
    [PEER_KEY_HEADER]: peerKey,
    'x-request-id': scope.requestId,
    [SCOPE_HEADER]: fields.join(';'),
    [POSITIONS_HEADER]: positions.toString(),
    ...(caller && externalToHeader(caller)),
    ...(scope.signedIn && { [SIGNED_IN_HEADER]: scope.signedIn.join() }),
    ...(activity && traceHeaders(activity)),
    ...(activity?.recording.explain && { [EXPLAIN_HEADER]: '1' }),
  };
}

/** Reads what `scopeToHeaders` wrote. Check the peer key first: nothing here is signed. */
export async function scopeFromHeaders(
  headers: IncomingHttpHeaders,
  tenantById: (id: string) => Tenant | Promise<Tenant>,
): Promise<RequestScope> {
  const [tenantId = '', role, userId, version, address, incomplete] = String(headers[SCOPE_HEADER]).split(
    ';',
  );
  const positions = new Positions();
  positions.include(String(headers[POSITIONS_HEADER] ?? ''));
  positions.incomplete = incomplete === '1';
  return {
    requestId: String(headers['x-request-id'] ?? ''),
    tenant: await tenantById(tenantId),
    caller: role
      ? { role: role as Role, userId: userId || null, version: Number(version), ...externalOf(headers) }
      : null,
    address: address || null,
    positions,
    signedIn: signedInOf(headers),
    lost: new LostTime(),
  };
}

/** The response headers by which a subgraph reports what it added to the scope. */
export function positionsToHeaders({ positions, signedIn }: RequestScope): Record<string, string> {
  return {
    ...(positions.advanced && { [POSITIONS_HEADER]: positions.toString() }),
    ...(signedIn && { [SIGNED_IN_HEADER]: signedIn.join() }),
  };
}

function externalToHeader({ externalId, scopes }: Caller): Record<string, string> | undefined {
  if (externalId === undefined && scopes === undefined) return undefined;
  return { [EXTERNAL_HEADER]: Buffer.from(JSON.stringify({ externalId, scopes })).toString('base64url') };
}

function externalOf(headers: IncomingHttpHeaders): Pick<Caller, 'externalId' | 'scopes'> | undefined {
  const text = headers[EXTERNAL_HEADER];
  return typeof text === 'string'
    ? (JSON.parse(Buffer.from(text, 'base64url').toString()) as object)
    : undefined;
}

function signedInOf(headers: IncomingHttpHeaders): string[] | undefined {
  const text = headers[SIGNED_IN_HEADER];
  return typeof text === 'string' ? text.split(',') : undefined;
}

/** Takes in the writes that a subgraph reported, so that the rest of the request sees them. */
export function absorbPositions(scope: RequestScope, responseHeaders: IncomingHttpHeaders): void {
  scope.signedIn = signedInOf(responseHeaders) ?? scope.signedIn;
  const written = responseHeaders[POSITIONS_HEADER];
  if (typeof written !== 'string') return;
  scope.positions.include(written);
  scope.positions.advanced = true;
}
