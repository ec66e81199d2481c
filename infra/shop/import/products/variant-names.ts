import { hash } from 'node:crypto';

const MAX_PLAIN_SKU = 90;

export function variantName(name: string | undefined, options: readonly string[]): string | undefined {
  return name && options.length > 0 ? `${name} - ${options.join(' / ')}` : name;
}

/**
 * An SKU from what identifies a variant in its shop, never from its place in the file. Where spelling it out loses
 * something, as the sign in `S+`, a digest keeps two variants apart.
 */
export function derivedSku(product: string | undefined, options: readonly string[]): string {
  if (!product) return '';
  const exact = [product, ...options].join(' ').normalize('NFC').toLowerCase();
  const plain = exact.match(/[\p{L}\p{N}]+/gu)?.join('-') ?? '';
  if (plain.length <= MAX_PLAIN_SKU && plain === exact.replaceAll(' ', '-')) return plain;
  return `${plain.slice(0, MAX_PLAIN_SKU).toWellFormed()}-${hash('sha256', exact).slice(0, 8)}`;
}
