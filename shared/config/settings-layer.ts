import type { SettingPath } from './setting-shape.ts';

/** One source's word on the settings at and below `path`. Later layers win. */
export interface SettingsLayer {
  /** A file, a variable or a flag, as the user would name it. */
  source: string;
  path: SettingPath;
  value: unknown;
}

/** Never quotes a value, which could be a secret. */
export interface SettingsMistake {
  key: string;
  source?: string;
  message: string;
  /** It does not stop a process, though `config check` fails on it. */
  harmless?: boolean;
}

type Tree = Record<string, unknown>;

const isTree = (value: unknown): value is Tree =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function merge(base: unknown, [key, ...rest]: SettingPath, value: unknown): unknown {
  if (typeof key === 'number') {
    const list: unknown[] = Array.isArray(base) ? [...(base as unknown[])] : [];
    list[key] = merge(list[key], rest, value);
    return list;
  }
  const tree = new Map(Object.entries(isTree(base) ? base : {}));
  if (key === undefined && !isTree(value)) return value ?? undefined;
  const changes = key === undefined ? Object.entries(value as Tree) : [[key, value] as const];
  for (const [name, change] of changes) {
    const merged = merge(tree.get(name), rest, change);
    if (merged === undefined) tree.delete(name);
    else tree.set(name, merged);
  }
  return Object.fromEntries(tree);
}

/** Objects merge key by key, a list replaces a list, and null goes back to the default. */
export function mergeLayers(layers: SettingsLayer[]): Tree {
  return layers.reduce((base, { path, value }) => merge(base, path, value) as Tree, {});
}
