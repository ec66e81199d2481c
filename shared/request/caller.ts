/** What an account may do. Each includes those before it. */
export type Role = 'USER' | 'STAFF' | 'ADMIN';

/** Whoever presented a valid access token. */
export interface Caller {
  /** The decimal `user_id`. Null for an operator, who has no account. */
  readonly userId: string | null;
  readonly role: Role;
  /** The account's token version when the token was issued. Raising it revokes older tokens. */
  readonly version: number;
  /** The user's id in the application that signed them in, if its issuer has a `userIdClaim`. A uuid is in lower case. */
  readonly externalId?: string | undefined;
  /** What the token was granted, if its issuer has a `scopesClaim`. */
  readonly scopes?: readonly string[] | undefined;
}

/**
 * The step by which a gateway learns whose account an `ExternalIdentity` is. The subgraph that keeps accounts has it,
 * and answers with a `Caller`.
 */
export const EXTERNAL_SIGN_IN_STEP = 'signInExternally';

/** What a verified token of an issuer says of its bearer. */
export interface ExternalIdentity {
  /** Empty if the token names none. */
  readonly issuer: string;
  readonly subject: string;
  /** If the issuer has a `userIdClaim`: the id of the account, which must be created with it if it is missing. */
  readonly userId?: string | undefined;
  /** In seconds since 1970, or 0 if the token does not say. */
  readonly issuedAt: number;
  /** Only if the issuer has verified it. */
  readonly email?: string | undefined;
  readonly name?: string | undefined;
  /** Whether the bearer gets an account even while registration is closed. */
  readonly alwaysCreate: boolean;
}
