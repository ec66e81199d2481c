/** What an account may do. Each includes those before it. */
export type Role = 'USER' | 'STAFF' | 'ADMIN';

/** Whoever presented a valid access token. */
export interface Caller {
  /** The decimal `user_id`. Null for an operator, who has no account. */
  readonly userId: string | null;
  readonly role: Role;
  /** The account's token version when the token was issued. Raising it revokes older tokens. */
  readonly version: number;
}
