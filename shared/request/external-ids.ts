import type { UserIdType } from '../config/issuer-settings.ts';
import { isUserId } from './ids.ts';

/** A user's id in the application that signs them in, in its one spelling. */
export interface ExternalId {
  readonly type: UserIdType;
  readonly value: string;
}

/** OpenID Connect allows 255 ASCII characters. Keycloak can put a user's name there, in any script. */
const TEXT = /^[^\p{Cc}\p{Cs}]{1,255}$/u;
const UUID = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/;

export const EXPECTED_ID: Record<UserIdType, string> = {
  integer: 'a whole number from 1 to 2^63 - 1 with no leading zero, which from 2^53 on must be a string',
  uuid: 'a uuid',
  text: 'text of 1 to 255 characters, or a whole number below 2^53',
};

/** Undefined for what is no id of that type, and for a number that may have been rounded on its way here. */
export function parseExternalId(type: UserIdType, given: unknown): ExternalId | undefined {
  const text = Number.isSafeInteger(given) ? String(given) : given;
  if (typeof text !== 'string') return undefined;
  if (type !== 'uuid')
    return (type === 'text' ? TEXT.test(text) : isUserId(text)) ? { type, value: text } : undefined;
  const parts = UUID.exec(text.toLowerCase());
  return parts ? { type, value: parts.slice(1).join('-') } : undefined;
}
