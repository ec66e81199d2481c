import { decodeJwt, errors, type JWTPayload } from 'jose';
import { ApiError } from '../platform/api-error.ts';

const MESSAGES = {
  invalid: 'The access token is not valid.',
  expired: 'The access token has expired.',
  revoked: 'The access token was revoked. Sign in again.',
  misplaced: 'Send the header as `authorization: Bearer TOKEN`.',
};

/** The client learns only the kind of a refusal. The reason is for the log. */
export class TokenRefusal extends ApiError {
  readonly kind: keyof typeof MESSAGES;
  readonly reason: string;

  /** @param reason Quotes nothing of the token, so that a client cannot make up new reasons to be logged. */
  constructor(kind: keyof typeof MESSAGES, reason = MESSAGES[kind]) {
    super('UNAUTHENTICATED', MESSAGES[kind]);
    this.kind = kind;
    this.reason = reason;
  }

  /** For what `jwtVerify` threw. */
  static of(error: unknown): TokenRefusal {
    if (error instanceof errors.JWTExpired) return new TokenRefusal('expired');
    return new TokenRefusal('invalid', explain(error));
  }
}

function explain(error: unknown): string {
  if (error instanceof errors.JWTClaimValidationFailed) {
    if (error.reason === 'missing') return `It lacks the claim "${error.claim}".`;
    return error.claim === 'nbf' && error.reason === 'check_failed'
      ? 'It is not valid yet. Compare the clocks.'
      : `Its claim "${error.claim}" is not valid.`;
  }
  if (error instanceof errors.JWSSignatureVerificationFailed)
    return 'Its signature does not fit the secret or the key.';
  if (error instanceof errors.JOSEAlgNotAllowed || error instanceof errors.JOSENotSupported)
    return 'Its algorithm is not that of its issuer.';
  if (error instanceof errors.JWKSNoMatchingKey) return 'Its issuer has no key for its "kid" and "alg".';
  if (error instanceof errors.JWKSMultipleMatchingKeys)
    return 'It has no "kid", and its issuer has several keys.';
  return error instanceof errors.JOSEError ? 'It is not a signed JWT.' : "Its issuer's key cannot be used.";
}

/** What a token says of itself, which nothing vouches for. Undefined if it is no JWT. */
export function unverified(token: string): JWTPayload | undefined {
  try {
    return decodeJwt(token);
  } catch {
    return undefined;
  }
}

/** For a token that neither Shardweave nor an issuer takes as its own. */
export function unknownToken(token: string): TokenRefusal {
  return new TokenRefusal(
    'invalid',
    unverified(token)
      ? 'No entry of auth.issuers has its tenant, its "iss" and its "aud".'
      : 'It is not a signed JWT.',
  );
}
