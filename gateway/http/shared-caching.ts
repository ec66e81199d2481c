import { hash } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { Settings } from '../../shared/config/settings.ts';
import { ConsistencyCookie } from '../identity/consistency-tokens.ts';
import type { Sharing } from '../operations/operation-context.ts';

/**
 * Decides which responses a CDN may keep. A subgraph of ours is told nothing about an anonymous caller that a resolver
 * can see but the tenant, so what its policy allows such a caller is public. A foreign one has to say so itself.
 */
export class SharedCaching {
  readonly #seconds: number;
  /** Any of these may stand for a caller. */
  readonly #personal: readonly string[];
  readonly #cookie: ConsistencyCookie;
  readonly #vary: string;

  constructor({ gateway, consistency }: Pick<Settings, 'gateway' | 'consistency'>) {
    this.#seconds = gateway.sharedCacheSeconds;
    this.#personal = ['authorization', 'x-consistency-token', ...gateway.forwardHeaders];
    this.#cookie = new ConsistencyCookie(consistency);
    // The personal ones too, or a cache would answer a caller with what it kept for the public.
    const vary = ['accept', 'origin', 'cookie', 'x-tenant', 'x-forwarded-host', ...this.#personal];
    this.#vary = [...new Set(vary)].join(', ');
  }

  /** Undefined unless the request is an anonymous GET with no writes of its own to see. */
  open({ method, headers }: IncomingMessage): Sharing | undefined {
    if (method !== 'GET' || this.#personal.some((name) => headers[name] !== undefined)) return undefined;
    if (headers.cookie !== undefined && this.#cookie.read(headers.cookie).length > 0) return undefined;
    return { seconds: this.#seconds };
  }

  /** Marks a response without errors as public, if it still is. True if the client already has it. */
  publish(req: IncomingMessage, { seconds }: Sharing, reply: OutgoingHttpHeaders, body: string): boolean {
    if (seconds <= 0 || reply['set-cookie'] !== undefined) return false;
    const etag = `"${hash('sha256', body, 'base64url').slice(0, 27)}"`;
    // A browser asks each time, since its user may have written from another device.
    reply['cache-control'] = `public, max-age=0, s-maxage=${seconds}`;
    reply.vary = this.#vary;
    reply.etag = etag;
    // A proxy that compresses turns the tag into a weak one, W/"…".
    const known = req.headers['if-none-match'];
    return known !== undefined && (known === '*' || known.includes(etag));
  }
}
