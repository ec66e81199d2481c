const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const INTEGER_BITS: Readonly<Record<string, number>> = {
  smallint: 16,
  smallserial: 16,
  int2: 16,
  int: 32,
  int4: 32,
  integer: 32,
  serial: 32,
  int8: 64,
  bigint: 64,
  bigserial: 64,
};

/** How the key of an unsharded table is given as text. */
export interface KeySpelling {
  /** The type that the text is cast to. */
  readonly cast: string;
  /** The one spelling that the change log uses, or null for text that no row can have and that would fail a batch. */
  normalise(text: string): string | null;
}

export function keySpelling(type: string): KeySpelling | undefined {
  if (type === 'uuid')
    return { cast: 'uuid', normalise: (text) => UUID.exec(text.toLowerCase())?.[0] ?? null };
  if (/^(text|varchar|character varying)(\(\d+\))?$/.test(type))
    return { cast: 'text', normalise: (text) => (text.includes('\0') ? null : text) };
  const bits = INTEGER_BITS[type];
  if (bits === undefined) return undefined;
  const fits = (text: string): boolean =>
    /^(0|-?[1-9]\d{0,18})$/.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text);
  return { cast: 'bigint', normalise: (text) => (fits(text) ? text : null) };
}
