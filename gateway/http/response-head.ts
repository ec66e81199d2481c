import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { GraphQLFormattedError } from 'graphql';
import { LRUCache } from 'lru-cache';
import Negotiator from 'negotiator';
import { Refusal } from '../operations/graphql-request.ts';

const EXPOSED = 'x-consistency-token, x-request-id, retry-after';

/** The security and CORS headers of an API response, in a new object. */
export function responseHeaders(
  req: IncomingMessage,
  https: boolean,
  corsOrigins: readonly string[],
): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = {
    'cache-control': 'private, no-store',
    'x-content-type-options': 'nosniff',
    'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  };
  if (https) headers['strict-transport-security'] = 'max-age=31536000';
  if (corsOrigins.length === 0) return headers;

  headers.vary = 'origin';
  const { origin } = req.headers;
  if (origin === undefined) return headers;
  if (corsOrigins.includes(origin)) {
    headers['access-control-allow-origin'] = origin;
    headers['access-control-allow-credentials'] = 'true';
  } else if (corsOrigins.includes('*')) {
    headers['access-control-allow-origin'] = '*';
  } else {
    return headers;
  }

  if (req.method === 'OPTIONS') {
    headers['access-control-allow-methods'] = 'GET, POST';
    headers['access-control-allow-headers'] = req.headers['access-control-request-headers'] ?? '';
    headers['access-control-max-age'] = '7200';
  } else {
    headers['access-control-expose-headers'] = EXPOSED;
  }
  return headers;
}

/** The status and headers of a response that has no `data`, from its first error. */
export function refusalHead(
  error: unknown,
  { extensions }: GraphQLFormattedError,
): [number, OutgoingHttpHeaders?] {
  if (error instanceof Refusal) return [error.status, error.headers];
  switch (extensions?.code) {
    case 'UNAUTHENTICATED':
      return [401, { 'www-authenticate': 'Bearer error="invalid_token"' }];
    case 'FORBIDDEN':
      return [403];
    case 'UNKNOWN_TENANT':
      return [404];
    case 'LIMIT_EXCEEDED':
      return [extensions.limit === 'bodyBytes' ? 413 : 400];
    case 'RATE_LIMITED':
      return [429, { 'retry-after': String(Number(extensions.retryAfter ?? 1)) }];
    case 'INTERNAL_SERVER_ERROR':
      return [500];
    case 'UNAVAILABLE':
      return [503, { 'retry-after': '1' }];
    default:
      return [400];
  }
}

/** Chooses among the types on offer, the first by default. Clients send few distinct headers, so each is parsed once. */
export class MediaTypes {
  readonly #offered: string[];
  readonly #chosen = new LRUCache<string, string>({ max: 100 });

  constructor(offered: readonly string[]) {
    this.#offered = [...offered];
  }

  /** Undefined if the client accepts none. */
  choose(accept: string | undefined): string | undefined {
    if (!accept) return this.#offered[0];
    let type = this.#chosen.get(accept);
    if (type === undefined) {
      type = new Negotiator({ headers: { accept } }).mediaType(this.#offered);
      if (type !== undefined) this.#chosen.set(accept, type);
    }
    return type;
  }
}
