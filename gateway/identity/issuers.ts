import {
  createLocalJWKSet,
  decodeJwt,
  errors,
  jwtVerify,
  type JSONWebKeySet,
  type JWTPayload,
  type JWTVerifyGetKey,
} from 'jose';
import type { Logger } from 'pino';
import { z } from 'zod';
import type { Settings } from '../../shared/config/settings.ts';
import { ApiError, unavailable } from '../../shared/platform/api-error.ts';
import { tokenRefusal } from '../../shared/request/access-tokens.ts';
import type { ExternalIdentity } from '../../shared/request/caller.ts';
import type { Tenant } from '../../shared/request/tenant.ts';

type Issuer = Settings['auth']['issuers'][number] & { readonly keys: JWTVerifyGetKey };

export interface VerifiedIdentity {
  readonly identity: ExternalIdentity;
  readonly expiresAtMs: number;
}

/** OpenID Connect allows 255 ASCII characters. Keycloak can put a user's name there, in any script. */
const SUBJECT = /^[^\p{Cc}\p{Cs}]{1,255}$/u;
const CLOCK_TOLERANCE_SECONDS = 5;
const FETCH_MS = 2500;
/** However many tokens with unknown keys arrive, the issuer is asked no more often than this. */
const COOLDOWN_MS = 3000;
const REFRESH_MS = 600_000;

const discovery = z.object({ issuer: z.string(), jwks_uri: z.url() });

/** The OpenID Connect issuers of the settings. Nothing in a token decides which URL is fetched. */
export class Issuers {
  readonly #issuers: readonly Issuer[];

  constructor(settings: Settings['auth']['issuers'], logger: Logger) {
    this.#issuers = settings.map((issuer) => ({ ...issuer, keys: issuerKeys(issuer, logger) }));
  }

  /**
   * Undefined for a token that does not claim to come from an issuer of this tenant, for one of its audiences.
   * @throws ApiError UNAUTHENTICATED, or UNAVAILABLE while the issuer's keys cannot be had.
   */
  verify(tenant: Tenant, token: string): Promise<VerifiedIdentity> | undefined {
    if (!this.#issuers.some((it) => it.tenant === tenant.name)) return undefined;
    const { iss, aud } = unverifiedClaims(token);
    const issuer = this.#issuers.find(
      (it) => it.tenant === tenant.name && it.issuer === iss && [aud].flat().includes(it.audience),
    );
    return issuer && verifyWith(issuer, token);
  }
}

function unverifiedClaims(token: string): JWTPayload {
  try {
    return decodeJwt(token);
  } catch {
    return {};
  }
}

async function verifyWith(
  { issuer, audience, keys, claimPrefix, alwaysCreate }: Issuer,
  token: string,
): Promise<VerifiedIdentity> {
  const { payload } = await jwtVerify<{ iat: number; exp: number }>(token, keys, {
    issuer,
    audience,
    requiredClaims: ['sub', 'iat', 'exp'],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  }).catch((error: unknown) => {
    if (error instanceof ApiError) throw error;
    throw tokenRefusal(error instanceof errors.JWTExpired ? 'expired' : 'invalid');
  });
  const { sub: subject, iat: issuedAt, exp } = payload;
  // A logout token is signed for the same audience as an ID token, and proves the opposite.
  if (typeof subject !== 'string' || !SUBJECT.test(subject) || 'events' in payload)
    throw tokenRefusal('invalid');
  const text = (claim: string): string | undefined => {
    const value = payload[claimPrefix + claim];
    return typeof value === 'string' && value !== '' ? value : undefined;
  };
  // Some issuers, such as Cognito and Apple, send it as text.
  const verified = payload[`${claimPrefix}email_verified`];
  const email = verified === true || verified === 'true' ? text('email') : undefined;
  return {
    identity: { issuer, subject, issuedAt, email, name: text('name'), alwaysCreate },
    expiresAtMs: exp * 1000,
  };
}

async function fetchJson(url: string, signal: AbortSignal): Promise<unknown> {
  const response = await fetch(url, { signal, redirect: 'error' });
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} answered with status ${response.status}.`);
  return JSON.parse(text);
}

async function discoverKeys(issuer: string, signal: AbortSignal): Promise<string> {
  const url = `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
  const found = discovery.parse(await fetchJson(url, signal));
  if (found.issuer !== issuer) throw new Error(`The provider calls itself ${found.issuer}, not ${issuer}.`);
  const { protocol, origin } = new URL(found.jwks_uri);
  if (protocol !== 'https:' && origin !== new URL(issuer).origin)
    throw new Error('The provider offers its keys without TLS.');
  return found.jwks_uri;
}

/**
 * The signing keys of an issuer, fetched when a token first needs them. Unlike jose's remote key set, it goes on with
 * the keys that it has while the issuer is down, and does not ask a failing issuer anew for every request.
 */
function issuerKeys(
  { issuer, jwksUrl }: Settings['auth']['issuers'][number],
  logger: Logger,
): JWTVerifyGetKey {
  let keys: JWTVerifyGetKey | undefined;
  let fetchedAt = -Infinity;
  let attempt = { at: -Infinity, worked: Promise.resolve(false) };

  async function fetchKeys(): Promise<boolean> {
    const signal = AbortSignal.timeout(FETCH_MS);
    try {
      const url = jwksUrl ?? (await discoverKeys(issuer, signal));
      keys = createLocalJWKSet((await fetchJson(url, signal)) as JSONWebKeySet);
      fetchedAt = performance.now();
      return true;
    } catch (err) {
      logger.warn({ err, issuer }, 'Cannot fetch the keys of an issuer');
      return false;
    }
  }

  function refresh(): Promise<boolean> {
    if (performance.now() - attempt.at > COOLDOWN_MS)
      attempt = { at: performance.now(), worked: fetchKeys() };
    return attempt.worked;
  }

  return async (header, token) => {
    if (performance.now() - fetchedAt > REFRESH_MS) await refresh();
    try {
      if (keys) return await keys(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
    }
    // The issuer may have a new key. If it cannot say, the token is not called invalid, or clients would discard it.
    if (!(await refresh()) || !keys) throw unavailable('The identity provider');
    return keys(header, token);
  };
}
