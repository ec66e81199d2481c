import { createSecretKey } from 'node:crypto';
import { createLocalJWKSet, errors, jwtVerify, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import type { Logger } from 'pino';
import { z } from 'zod';
import { secretBytes, type IssuerSettings } from '../../shared/config/issuer-settings.ts';
import { ApiError, unavailable } from '../../shared/platform/api-error.ts';
import type { Tenant } from '../../shared/request/tenant.ts';
import { TokenRefusal, unverified } from '../../shared/request/token-refusal.ts';
import { readClaims, type Bearer } from './read-claims.ts';

type Issuer = IssuerSettings & { readonly keys: JWTVerifyGetKey };

export interface VerifiedBearer extends Bearer {
  readonly expiresAtMs: number;
}

const CLOCK_TOLERANCE_SECONDS = 5;
const FETCH_MS = 2500;
/** However many tokens with unknown keys arrive, the issuer is asked no more often than this. */
const COOLDOWN_MS = 3000;
const REFRESH_MS = 600_000;

const discovery = z.object({ issuer: z.string(), jwks_uri: z.url() });

/** The issuers of the settings. Nothing in a token decides which URL is fetched, or which algorithm a key is used with. */
export class Issuers {
  readonly #issuers: readonly Issuer[];

  constructor(settings: readonly IssuerSettings[], logger: Logger) {
    this.#issuers = settings.map((issuer) => {
      const secret = secretBytes(issuer);
      if (!secret) return { ...issuer, keys: issuerKeys(issuer, logger) };
      const key = createSecretKey(secret);
      return { ...issuer, algorithm: issuer.algorithm ?? 'HS256', keys: () => key };
    });
  }

  /**
   * Undefined for a token that does not claim to come from an issuer of this tenant, for one of its audiences.
   * @throws TokenRefusal, or ApiError UNAVAILABLE while the issuer's keys cannot be had.
   */
  verify(tenant: Tenant, token: string): Promise<VerifiedBearer> | undefined {
    const claims = this.#issuers.some((it) => it.tenant === tenant.name) && unverified(token);
    if (!claims) return undefined;
    const audiences = [claims.aud].flat();
    const candidates = this.#issuers.filter(
      (it) =>
        it.tenant === tenant.name &&
        it.issuer === claims.iss &&
        (it.audience === undefined ? claims.aud === undefined : audiences.includes(it.audience)),
    );
    return candidates.length === 0 ? undefined : verifyWithAny(candidates, token);
  }
}

/** An issuer is listed more than once while it changes its secret. The entry whose key fits the signature decides. */
async function verifyWithAny(candidates: readonly Issuer[], token: string): Promise<VerifiedBearer> {
  const failures: unknown[] = [];
  for (const issuer of candidates) {
    const { payload } = await jwtVerify<{ exp: number }>(token, issuer.keys, {
      algorithms: issuer.algorithm && [issuer.algorithm],
      requiredClaims: issuer.userIdClaim === undefined ? ['iat', 'exp'] : ['exp'],
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    }).catch((error: unknown) => {
      if (error instanceof errors.JWTExpired || error instanceof errors.JWTClaimValidationFailed)
        throw TokenRefusal.of(error);
      failures.push(error);
      return { payload: undefined };
    });
    if (payload) return { ...readClaims(token, issuer), expiresAtMs: payload.exp * 1000 };
  }
  throw failures.find((error) => error instanceof ApiError) ?? TokenRefusal.of(failures[0]);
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
function issuerKeys({ issuer = '', jwksUrl }: IssuerSettings, logger: Logger): JWTVerifyGetKey {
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
