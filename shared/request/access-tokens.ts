import { createHash, createPrivateKey, createPublicKey, sign, type KeyObject } from 'node:crypto';
import { jwtVerify, SignJWT, type JSONWebKeySet, type JWK } from 'jose';
import { LRUCache } from 'lru-cache';
import { OWN_ISSUER } from '../config/issuer-settings.ts';
import type { Settings } from '../config/settings.ts';
import { OperatorError } from '../platform/operator-error.ts';
import type { Caller } from './caller.ts';
import { deriveKey } from './derive-key.ts';
import type { Tenant } from './tenant.ts';
import { TokenRefusal, unknownToken, unverified } from './token-refusal.ts';

interface SigningKey {
  readonly privateKey: KeyObject;
  readonly publicKey: KeyObject;
  readonly jwk: JWK & { kid: string };
}

interface VerifiedToken {
  readonly tenantId: string;
  readonly caller: Caller;
  readonly expiresAtMs: number;
}

type OwnClaims = Pick<Caller, 'role' | 'externalId' | 'scopes'> & {
  sub: string;
  aud: string;
  exp: number;
  ver: number;
};

const claimsOf = ({ role, externalId, scopes }: Caller): object => ({ role, externalId, scopes });

const ALGORITHM = 'EdDSA';
const OPERATOR_SUBJECT = 'operator';
/** The PKCS #8 encoding of an Ed25519 key, up to its 32-byte seed (RFC 8410). */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

/** Signs access tokens with `secret`, and accepts those of `previousSecrets` too. Revocation is not its concern. */
export class AccessTokens {
  readonly #current: SigningKey;
  readonly #keys: readonly SigningKey[];
  readonly #defaultSeconds: number;
  readonly #verified = new LRUCache<string, VerifiedToken>({ max: 20_000 });

  constructor(settings: Settings) {
    if (settings.secret === undefined) {
      throw new OperatorError('Access tokens need the setting `secret`: 32 or more random characters.');
    }
    this.#current = signingKey(settings.secret);
    this.#keys = [this.#current, ...settings.previousSecrets.map(signingKey)];
    this.#defaultSeconds = settings.auth.accessTokenSeconds;
  }

  async issue(
    tenant: Tenant,
    caller: Caller,
    seconds: number = this.#defaultSeconds,
  ): Promise<{ token: string; expiresAt: Date }> {
    const now = Math.floor(Date.now() / 1000);
    const token = await new SignJWT({ ...claimsOf(caller), ver: caller.version })
      .setProtectedHeader({ alg: ALGORITHM, kid: this.#current.jwk.kid })
      .setIssuer(OWN_ISSUER)
      .setAudience(tenant.id)
      .setSubject(caller.userId ?? OPERATOR_SUBJECT)
      .setIssuedAt(now)
      .setExpirationTime(now + seconds)
      .sign(this.#current.privateKey);
    return { token, expiresAt: new Date((now + seconds) * 1000) };
  }

  /** A JWT that names the tenant and the caller to one subgraph. Its audience is no tenant, so `verify` refuses it. */
  vouch(subgraph: string, tenant: Tenant, caller: Caller | null, seconds: number): string {
    const iat = Math.floor(Date.now() / 1000);
    const claims = {
      iss: OWN_ISSUER,
      aud: `subgraph:${subgraph}`,
      iat,
      exp: iat + seconds,
      tenant: tenant.name,
      tenantId: tenant.id,
      ...(caller && { sub: caller.userId ?? OPERATOR_SUBJECT, ...claimsOf(caller) }),
    };
    // jose signs only asynchronously, and the headers of a call are made in one turn.
    const signed = [{ alg: ALGORITHM, kid: this.#current.jwk.kid }, claims]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    return `${signed}.${sign(null, Buffer.from(signed), this.#current.privateKey).toString('base64url')}`;
  }

  /** @throws ApiError UNAUTHENTICATED if the token is malformed, forged, expired or another tenant's. */
  async verify(tenant: Tenant, token: string): Promise<Caller> {
    const verified = this.#verified.get(token) ?? (await this.#checkSignature(token));
    if (verified.tenantId !== tenant.id)
      throw new TokenRefusal('invalid', 'It is for another tenant, or for a subgraph.');
    if (verified.expiresAtMs <= Date.now()) {
      this.#verified.delete(token);
      throw new TokenRefusal('expired');
    }
    return verified.caller;
  }

  /** The public keys, for `/.well-known/jwks.json`. */
  jwks(): JSONWebKeySet {
    return { keys: this.#keys.map((key) => key.jwk) };
  }

  async #checkSignature(token: string): Promise<VerifiedToken> {
    try {
      const { payload } = await jwtVerify<OwnClaims>(
        token,
        ({ kid }) => (this.#keys.find((key) => key.jwk.kid === kid) ?? this.#current).publicKey,
        { algorithms: [ALGORITHM], issuer: OWN_ISSUER, requiredClaims: ['sub', 'aud', 'exp', 'role', 'ver'] },
      );
      const userId = payload.sub === OPERATOR_SUBJECT ? null : payload.sub;
      const { role, ver: version, externalId, scopes } = payload;
      const verified = {
        tenantId: payload.aud,
        caller: Object.freeze({
          userId,
          role,
          version,
          ...(externalId && { externalId }),
          ...(scopes && { scopes: Object.freeze(scopes) }),
        }),
        expiresAtMs: payload.exp * 1000,
      };
      this.#verified.set(token, verified);
      return verified;
    } catch (error) {
      throw unverified(token)?.iss === OWN_ISSUER ? TokenRefusal.of(error) : unknownToken(token);
    }
  }
}

function signingKey(secret: string): SigningKey {
  const key = Buffer.concat([PKCS8_PREFIX, deriveKey(secret, 'access-token')]);
  const privateKey = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  const publicKey = createPublicKey(privateKey);
  const members = { crv: 'Ed25519', kty: 'OKP', x: String(publicKey.export({ format: 'jwk' }).x) };
  // The RFC 7638 thumbprint, which jose computes only asynchronously.
  const kid = createHash('sha256').update(JSON.stringify(members)).digest('base64url');
  return { privateKey, publicKey, jwk: { ...members, kid, alg: ALGORITHM, use: 'sig' } };
}
