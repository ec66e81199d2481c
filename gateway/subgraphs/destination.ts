import type { IncomingHttpHeaders } from 'node:http';
import { LRUCache } from 'lru-cache';
import type { Settings } from '../../shared/config/settings.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { absorbTimeline } from '../../shared/platform/telemetry/timeline.ts';
import { traceHeaders } from '../../shared/platform/telemetry/tracer.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';
import { absorbPositions, scopeToHeaders } from '../../shared/request/scope-headers.ts';
import type { Destination } from './http-client.ts';

const IDENTITY_SECONDS = 60;

/**
 * Only a subgraph whose `urls` the settings list is one of ours, and none on a stand-alone gateway. Any other
 * is foreign, and is never sent the peer key or a scope, nor believed about positions.
 *
 * @param peerKey Absent on a stand-alone gateway.
 */
export function destinationOf(
  name: string,
  supergraphUrl: string,
  settings: Settings,
  peerKey: string | undefined,
): Destination {
  const urls = settings.subgraphs[name]?.urls ?? [];
  if (urls.length > 0)
    return peerKey === undefined
      ? foreignDestination(urls.map(endpointAt), settings)
      : ownDestination(urls, peerKey);

  const joined = settings.subgraphs[name]?.endpoint;
  if (peerKey !== undefined && joined !== undefined)
    return foreignDestination([new URL(joined)], settings, identityHeader(name, new AccessTokens(settings)));

  const endpoint = URL.parse(supergraphUrl);
  if (endpoint !== null && /^https?:$/.test(endpoint.protocol))
    return foreignDestination([endpoint], settings);
  throw new OperatorError(`The subgraph "${name}" has no http or https URL. Set subgraphs.${name}.urls.`);
}

/** A foreign subgraph may answer at any path, so one that is given is taken as it is. */
function endpointAt(url: string): URL {
  const given = new URL(url);
  if (given.pathname === '/') given.pathname = '/graphql';
  return given;
}

function ownDestination(urls: readonly string[], peerKey: string): Destination {
  return {
    instances: urls.map((url) => {
      const base = new URL(url.endsWith('/') ? url : `${url}/`);
      return { endpoint: new URL('graphql', base), probePath: `${base.pathname}health/ready` };
    }),
    takesBatches: true,
    requestHeaders: ({ scope }) => (scope === undefined ? {} : scopeToHeaders(scope, peerKey)),
    onResponse({ scope, call }, headers, body) {
      if (scope) absorbPositions(scope, headers);
      absorbTimeline(call, body);
    },
  };
}

function foreignDestination(
  endpoints: readonly URL[],
  settings: Settings,
  identify?: ReturnType<typeof identityHeader>,
): Destination {
  const { forwardHeaders } = settings.gateway;
  return {
    instances: endpoints.map((endpoint) => ({ endpoint })),
    requestHeaders({ requestId, headers, call, scope }) {
      const sent: Record<string, string> = { 'x-request-id': requestId, ...(scope && identify?.(scope)) };
      for (const name of forwardHeaders) {
        const value = headers[name];
        if (typeof value === 'string') sent[name] = value;
      }
      return call ? { ...sent, ...traceHeaders(call) } : sent;
    },
    onResponse({ sharing }, headers) {
      if (sharing) sharing.seconds = Math.min(sharing.seconds, publicSeconds(headers));
    },
  };
}

/**
 * Tells a subgraph that joins by URL who calls, and in which tenant. The statement is signed and addressed to that
 * subgraph alone, so it can make none of its own, and can use this one nowhere.
 */
function identityHeader(
  subgraph: string,
  tokens: AccessTokens,
): (scope: RequestScope) => Record<string, string> {
  const signed = new LRUCache<string, string>({ max: 10_000, ttl: (IDENTITY_SECONDS / 2) * 1000 });
  return ({ tenant, caller }) => {
    const key = JSON.stringify([tenant.id, caller?.role, caller?.userId, caller?.externalId, caller?.scopes]);
    let token = signed.get(key);
    if (token === undefined)
      signed.set(key, (token = tokens.vouch(subgraph, tenant, caller, IDENTITY_SECONDS)));
    return { 'x-shardweave-identity': token };
  };
}

/** How much longer a foreign subgraph lets a shared cache keep its answer. 0 unless it plainly does. */
export function publicSeconds(headers: IncomingHttpHeaders): number {
  if (headers['set-cookie'] !== undefined || String(headers.vary).includes('*')) return 0;
  const directives = String(headers['cache-control'] ?? '')
    .toLowerCase()
    .split(',')
    .map((directive) => directive.trim());
  if (directives.some((directive) => /^(private|no-store|no-cache)\b/.test(directive))) return 0;
  const valuesOf = (name: string): number[] =>
    directives.filter((it) => it.startsWith(`${name}=`)).map((it) => Number(it.slice(name.length + 1)));
  let lifetimes = valuesOf('s-maxage');
  if (lifetimes.length === 0 && directives.includes('public')) lifetimes = valuesOf('max-age');
  const left = Math.min(...lifetimes) - Number(headers.age ?? 0);
  return Number.isSafeInteger(left) ? Math.max(0, left) : 0;
}
