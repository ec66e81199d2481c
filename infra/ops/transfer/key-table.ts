import { hash } from 'node:crypto';

/** Two words of digest and the value. */
const SLOT = 3;
const FULL = 0.75;

function digestOf(key: string): [number, number] {
  const hex = hash('sha1', key);
  return [parseInt(hex.slice(0, 8), 16), parseInt(hex.slice(8, 16), 16)];
}

/**
 * A map from text to a positive 32-bit number, in 16 to 32 bytes for each key where a `Map` takes over 100. It keeps
 * 64 bits of each key's digest: among a million keys, two are taken for one with a chance of 1 in 36 million.
 */
export class KeyTable {
  #slots: Uint32Array;
  #size = 0;

  /** @param expected Room for this many keys is made at once, which spares holding two tables while it grows. */
  constructor(expected = 1000) {
    this.#slots = new Uint32Array(SLOT * (Math.ceil(expected / FULL) + 1));
  }

  get(key: string): number | undefined {
    return this.#slots[this.#find(...digestOf(key)) + 2] || undefined;
  }

  /** Gives the value that the key already has, or else stores this one. */
  keepFirst(key: string, value: number): number {
    const entry = [...digestOf(key), value] as const;
    const at = this.#find(entry[0], entry[1]);
    const first = this.#slots[at + 2];
    if (first) return first;
    this.#slots.set(entry, at);
    if (++this.#size * SLOT > this.#slots.length * FULL) this.#grow();
    return value;
  }

  #find(high: number, low: number): number {
    const slots = this.#slots;
    let at = (high % (slots.length / SLOT)) * SLOT;
    while (slots[at + 2] !== 0 && (slots[at] !== high || slots[at + 1] !== low))
      at = (at + SLOT) % slots.length;
    return at;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Uint32Array(old.length * 2);
    for (let at = 0; at < old.length; at += SLOT) {
      if (old[at + 2] !== 0)
        this.#slots.set(old.subarray(at, at + SLOT), this.#find(old[at] as number, old[at + 1] as number));
    }
  }
}
