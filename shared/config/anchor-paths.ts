import { resolve } from 'node:path';

/**
 * Makes the paths of subgraphs absolute, in place, so that they hold in another folder and in a copy of the settings.
 * @param folderOf What the value at a path is relative to.
 */
export function anchorPaths(input: Record<string, unknown>, folderOf: (path: string[]) => string): void {
  for (const [name, subgraph] of Object.entries(input.subgraphs ?? {})) {
    const entry = subgraph as Record<string, unknown> | null;
    for (const key of ['module', 'schema']) {
      const path = entry?.[key];
      if (typeof path === 'string' && path) entry[key] = resolve(folderOf(['subgraphs', name, key]), path);
    }
  }
}
