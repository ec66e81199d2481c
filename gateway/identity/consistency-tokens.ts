import { createHmac, createSecretKey, timingSafeEqual, type KeyObject } from 'node:crypto';
import { parseCookie } from 'cookie';
import type { Settings } from '../../shared/config/settings.ts';
import { deriveKey } from '../../shared/request/derive-key.ts';

const TOKEN = /^([\w-]+\.(\d+))\.([\w-]{22})$/;
const SAME_SITE = { strict: 'Strict', lax: 'Lax', none: 'None' };
/** A browser sends one for each domain and path that matches. Each costs a signature check. */
const MAX_COPIES = 4;

/**
 * Positions in a form that a client can hold. They are signed because a made-up position, far in the future,
 * would send all of its holder's reads past the caches and replicas to a primary.
 */
export class ConsistencyTokens {
  readonly #signingKey: KeyObject;
  readonly #keys: readonly KeyObject[];
  readonly #seconds: number;

  constructor(secret: string, previousSecrets: readonly string[], seconds: number) {
    this.#signingKey = keyOf(secret);
    this.#keys = [this.#signingKey, ...previousSecrets.map(keyOf)];
    this.#seconds = seconds;
  }

  seal(tenantId: string, positions: string): string {
    const claim = `${Buffer.from(positions).toString('base64url')}.${Math.ceil(Date.now() / 1000) + this.#seconds}`;
    return `${claim}.${sign(this.#signingKey, tenantId, claim)}`;
  }

  /** The positions that were sealed. Empty if the token is forged, expired or another tenant's. */
  open(tenantId: string, token: string): string {
    const [, claim, expiry, signature = ''] = TOKEN.exec(token) ?? [];
    if (claim === undefined || Number(expiry) * 1000 < Date.now()) return '';
    const given = Buffer.from(signature);
    if (!this.#keys.some((key) => timingSafeEqual(given, Buffer.from(sign(key, tenantId, claim))))) return '';
    return Buffer.from(claim.slice(0, claim.indexOf('.')), 'base64url').toString();
  }
}

function keyOf(secret: string): KeyObject {
  return createSecretKey(deriveKey(secret, 'consistency-token'));
}

function sign(key: KeyObject, tenantId: string, claim: string): string {
  return createHmac('sha256', key).update(`${tenantId}\n${claim}`).digest('base64url').slice(0, 22);
}

/** Carries a token for a browser, which then needs no code to read its own writes. */
export class ConsistencyCookie {
  readonly #name: string;
  readonly #attributes: string;
  readonly #secure: boolean | undefined;

  constructor({ seconds, cookie }: Settings['consistency']) {
    this.#name = cookie.name;
    this.#attributes = [
      `Max-Age=${seconds}`,
      `Path=${cookie.path}`,
      ...(cookie.domain === undefined ? [] : [`Domain=${cookie.domain}`]),
      `SameSite=${SAME_SITE[cookie.sameSite]}`,
      ...(cookie.httpOnly ? ['HttpOnly'] : []),
    ].join('; ');
    // Browsers drop `SameSite=None` without `Secure`.
    this.#secure = cookie.secure ?? (cookie.sameSite === 'none' || undefined);
  }

  /** The tokens in a `cookie` header. It is parsed pair by pair, since `parseCookie` keeps only a name's first copy. */
  read(header: string): string[] {
    return header
      .split(';')
      .filter((pair) => pair.includes(this.#name))
      .flatMap((pair) => parseCookie(pair, { decode: String })[this.#name] ?? [])
      .slice(0, MAX_COPIES);
  }

  /** The value of a `set-cookie` header. */
  write(token: string, https: boolean): string {
    return `${this.#name}=${token}; ${this.#attributes}${(this.#secure ?? https) ? '; Secure' : ''}`;
  }
}
