import { randomInt } from 'node:crypto';

const MAX_USER_ID = '9223372036854775807';

/** Whether `text` is a positive bigint in its one canonical spelling, so that equal ids are equal strings. */
export function isUserId(text: string): boolean {
  return /^[1-9]\d{0,18}$/.test(text) && (text.length < MAX_USER_ID.length || text <= MAX_USER_ID);
}

/** `user_id mod N`, exact beyond 2^53. */
export function residueOf(userId: string, modulus: number): number {
  return userId.length < 16 ? Number(userId) % modulus : Number(BigInt(userId) % BigInt(modulus));
}

export const OWNED_ID = /^(\d{1,19})_[0-9a-z]{18}$/;
const RANDOM_RANGE = 36 ** 9 / 2;

let lastMs = 0;
let lastRandom = 0;

/**
 * A new id for a row that `userId` owns: the owner, then the time and a random number. It needs no sequence, so it
 * outlives a reshard. The ids that one process makes for one owner sort in the order they were made.
 */
export function newOwnedId(userId: string): string {
  const now = Date.now();
  if (now > lastMs) [lastMs, lastRandom] = [now, randomInt(RANDOM_RANGE)];
  else lastRandom += randomInt(1, 1000);
  return `${userId}_${lastMs.toString(36).padStart(9, '0')}${lastRandom.toString(36).padStart(9, '0')}`;
}

/** The `user_id` in an id that `newOwnedId` made, or null for any other text. */
export function ownerOf(id: string): string | null {
  const userId = OWNED_ID.exec(id)?.[1];
  return userId !== undefined && isUserId(userId) ? userId : null;
}
