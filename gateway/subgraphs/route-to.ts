import type { Settings } from '../../shared/config/settings.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { absorbTimeline } from '../../shared/platform/telemetry/timeline.ts';
import { traceHeaders } from '../../shared/platform/telemetry/tracer.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import { absorbPositions, scopeToHeaders } from '../../shared/request/scope-headers.ts';
import type { HttpRoute } from './http-client.ts';
import { identityHeader } from './identity-header.ts';
import { publicSeconds } from './public-seconds.ts';

/**
 * Only a subgraph whose `urls` the settings list is one of ours, and none on a stand-alone gateway. Any other
 * is foreign, and is never sent the peer key or a scope, nor believed about positions.
 *
 * @param peerKey Absent on a stand-alone gateway.
 */
export function routeTo(
  name: string,
  supergraphUrl: string,
  settings: Settings,
  peerKey: string | undefined,
): HttpRoute {
  const urls = settings.subgraphs[name]?.urls ?? [];
  if (urls.length > 0)
    return peerKey === undefined ? foreignRoute(urls.map(endpointAt), settings) : ownRoute(urls, peerKey);

  const joined = settings.subgraphs[name]?.endpoint;
  if (peerKey !== undefined && joined !== undefined)
    return foreignRoute([new URL(joined)], settings, identityHeader(name, new AccessTokens(settings)));

  const endpoint = URL.parse(supergraphUrl);
  if (endpoint !== null && /^https?:$/.test(endpoint.protocol)) return foreignRoute([endpoint], settings);
  throw new OperatorError(`The subgraph "${name}" has no http or https URL. Set subgraphs.${name}.urls.`);
}

/** A foreign subgraph may answer at any path, so one that is given is taken as it is. */
function endpointAt(url: string): URL {
  const given = new URL(url);
  if (given.pathname === '/') given.pathname = '/graphql';
  return given;
}

function ownRoute(urls: readonly string[], peerKey: string): HttpRoute {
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

function foreignRoute(
  endpoints: readonly URL[],
  settings: Settings,
  identify?: ReturnType<typeof identityHeader>,
): HttpRoute {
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
