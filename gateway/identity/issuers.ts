import { decodeJwt, errors, jwtVerify, type JWTPayload, type JWTVerifyGetKey } from 'jose';
import type { Logger } from 'pino';
import type { Settings } from '../../shared/config/settings.ts';
import { ApiError } from '../../shared/platform/api-error.ts';
import { tokenRefusal } from '../../shared/request/access-tokens.ts';
import type { ExternalIdentity } from '../../shared/request/caller.ts';
import type { Tenant } from '../../shared/request/tenant.ts';
import { issuerKeys } from './issuer-keys.ts';

type Issuer = Settings['auth']['issuers'][number] & { readonly keys: JWTVerifyGetKey };

export interface VerifiedIdentity {
  readonly identity: ExternalIdentity;
  readonly expiresAtMs: number;
}

/** OpenID Connect allows 255 ASCII characters. Keycloak can put a user's name there, in any script. */
const SUBJECT = /^[^\p{Cc}\p{Cs}]{1,255}$/u;
const CLOCK_TOLERANCE_SECONDS = 5;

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
