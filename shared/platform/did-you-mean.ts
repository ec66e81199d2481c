import { distance } from 'fastest-levenshtein';

/** Suggests the known name that is nearest to a mistyped one, if any is near. */
export function didYouMean(typed: string, known: string[]): string | undefined {
  const plain = (name: string): string =>
    name
      .toLowerCase()
      .replaceAll(/[-_.]/g, '')
      .replace(/^shardweave/, '');
  const [nearest] = known
    .map((name) => ({ name, edits: distance(plain(typed), plain(name)) }))
    .sort((a, b) => a.edits - b.edits);
  return nearest && nearest.edits <= Math.max(2, plain(typed).length / 3)
    ? `Did you mean ${nearest.name}?`
    : undefined;
}
