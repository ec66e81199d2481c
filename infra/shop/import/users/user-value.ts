import type { Role } from '../../../../shared/index.ts';

/** A row that has passed the API's checks. What is undefined stays as it is in a user who exists. */
export interface UserValue {
  readonly id: string | undefined;
  readonly email: string;
  readonly name: string;
  readonly role: Role | undefined;
  readonly passwordHash: string | undefined;
  /** The input for `applyCustomFields`. */
  readonly customFields: Record<string, unknown> | undefined;
  /** From one of our own exports, for a user who is new here. */
  readonly identity: string | undefined;
  readonly createdAt: string | undefined;
}
