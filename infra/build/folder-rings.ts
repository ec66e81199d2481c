import { posix } from 'node:path';

/** One file's import of another. Both paths start at the root. */
export type Import = readonly [from: string, to: string];

/** The two siblings that an import joins, if any. The files directly in a folder count as one sibling, `folder/*`. */
function siblingsOf([from, to]: Import): Import | undefined {
  const [a, b] = [posix.dirname(from).split('/'), posix.dirname(to).split('/')];
  if (a.join() === b.join()) return undefined;
  let depth = 0;
  while (a[depth] === b[depth]) depth++;
  const sibling = (path: string[]): string => [...path.slice(0, depth), path[depth] ?? '*'].join('/');
  return [sibling(a), sibling(b)];
}

/** The steps from one sibling folder to another that are part of a ring, each with the imports that make it. */
export function folderRings(imports: readonly Import[]): { from: string; to: string; imports: Import[] }[] {
  const steps = new Map<string, Map<string, Import[]>>();
  for (const one of imports) {
    const [from, to] = siblingsOf(one) ?? [];
    if (from === undefined || to === undefined) continue;
    const targets = steps.get(from) ?? new Map<string, Import[]>();
    steps.set(from, targets.set(to, [...(targets.get(to) ?? []), one]));
  }
  const reaches = (start: string, goal: string): boolean => {
    const seen = new Set([start]);
    for (const folder of seen) for (const next of steps.get(folder)?.keys() ?? []) seen.add(next);
    return seen.has(goal);
  };
  return [...steps].flatMap(([from, targets]) =>
    [...targets].filter(([to]) => reaches(to, from)).map(([to, imports]) => ({ from, to, imports })),
  );
}
