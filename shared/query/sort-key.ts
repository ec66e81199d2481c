import type { Column } from './column.ts';

/** A row's place in an order: the text of each column that the order names. */
export type SortKey = readonly string[];

/** Text by code point, like PostgreSQL's "C" collation. JavaScript's `<` puts U+E000 to U+FFFF after the surrogates. */
export function compareText(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  for (let i = 0; i < length; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i))
      return (a.codePointAt(i) as number) - (b.codePointAt(i) as number);
  }
  return a.length - b.length;
}

/** Exact, for decimals that a double would round. */
function compareNumber(a: string, b: string): number {
  const rough = Number(a) - Number(b);
  if (rough !== 0 || a === b) return rough;
  const [[aWhole, aPart = ''], [bWhole, bPart = '']] = [a.split('.'), b.split('.')];
  return Number(
    BigInt(aWhole + aPart.padEnd(bPart.length, '0')) - BigInt(bWhole + bPart.padEnd(aPart.length, '0')),
  );
}

/** Orders keys exactly as each shard does, which merging their pages relies on. */
export function compareKeys(kinds: readonly Column['kind'][], a: SortKey, b: SortKey): number {
  for (let i = 0; i < kinds.length; i++) {
    const order = (kinds[i] === 'number' ? compareNumber : compareText)(a[i] as string, b[i] as string);
    if (order !== 0) return order;
  }
  return 0;
}
