/** A heading without case, accents, spacing or punctuation: `Unit_Price` and `unit price` are one. */
export function columnKey(heading: string): string {
  return heading
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}
