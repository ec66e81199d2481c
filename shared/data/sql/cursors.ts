import { createHmac, createSecretKey, timingSafeEqual, type KeyObject } from 'node:crypto';
import { badInput } from '../../platform/api-error.ts';
import { shown } from '../../platform/wrong-argument.ts';
import type { SortKey } from './sorting.ts';

const SIGNATURE_BYTES = 12;

/** A cursor is a sort key, signed for one tenant and one order of one table. It names no shard, so it outlives a reshard. */
export class Cursors {
  readonly #keys: readonly KeyObject[];

  /** @param keys The first signs. All are accepted. */
  constructor(keys: readonly [Buffer, ...Buffer[]]) {
    // Node takes longer to tell that a buffer is no key object than to sign with it.
    this.#keys = keys.map((key) => createSecretKey(key));
  }

  encode(list: string, key: SortKey): string {
    const body = Buffer.from(JSON.stringify(key));
    return Buffer.concat([sign(this.#keys[0] as KeyObject, list, body), body]).toString('base64url');
  }

  decode(list: string, cursor: string, field: string): SortKey {
    if (typeof cursor !== 'string') throw badInput(field, `must be a cursor, and is ${shown(cursor)}`);
    const bytes = Buffer.from(cursor, 'base64url');
    const [signature, body] = [bytes.subarray(0, SIGNATURE_BYTES), bytes.subarray(SIGNATURE_BYTES)];
    // Decoding skips what is not base64, so text with something added would otherwise pass.
    const wellFormed = body.length > 0 && bytes.toString('base64url') === cursor;
    if (!wellFormed || !this.#keys.some((key) => timingSafeEqual(signature, sign(key, list, body)))) {
      throw badInput(field, 'is not a cursor of this list in this order');
    }
    return JSON.parse(body.toString()) as SortKey;
  }
}

function sign(key: KeyObject, list: string, body: Buffer): Buffer {
  return createHmac('sha256', key).update(`${list}\0`).update(body).digest().subarray(0, SIGNATURE_BYTES);
}
