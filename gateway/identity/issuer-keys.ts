import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import type { Logger } from 'pino';
import { z } from 'zod';
import type { Settings } from '../../shared/config/settings.ts';
import { unavailable } from '../../shared/platform/api-error.ts';

const FETCH_MS = 2500;
/** However many tokens with unknown keys arrive, the issuer is asked no more often than this. */
const COOLDOWN_MS = 3000;
const REFRESH_MS = 600_000;

const discovery = z.object({ issuer: z.string(), jwks_uri: z.url() });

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
export function issuerKeys(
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
