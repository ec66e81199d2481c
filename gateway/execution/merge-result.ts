import { getOperationAST, Kind, parse, type SelectionSetNode } from 'graphql';
import { fragmentsOf, type Fragments } from './fragments.ts';
import { isDataObject, readKey, writeKey, type DataObject } from './run.ts';
import type { Subtypes } from './subtypes.ts';

/**
 * The response keys that a subgraph operation selects at one level. It tells an object of the graph from the
 * value of a custom scalar, which look alike. Levels are read on demand: fragments can multiply out exponentially.
 */
export class SelectedKeys {
  readonly #selectionSets: SelectionSetNode[] = [];
  readonly #fragments: Fragments;
  #children: Map<string, SelectedKeys | undefined> | undefined;

  private constructor(fragments: Fragments) {
    this.#fragments = fragments;
  }

  static of(operation: string): SelectedKeys {
    const document = parse(operation, { noLocation: true });
    const root = new SelectedKeys(fragmentsOf(document));
    const definition = getOperationAST(document);
    if (definition) root.#selectionSets.push(definition.selectionSet);
    return root;
  }

  has(key: string): boolean {
    return this.#read().has(key);
  }

  /** Undefined for a leaf. */
  below(key: string): SelectedKeys | undefined {
    return this.#read().get(key);
  }

  #read(): Map<string, SelectedKeys | undefined> {
    if (this.#children) return this.#children;
    const children = new Map<string, SelectedKeys | undefined>();
    const pending = new Set(this.#selectionSets.splice(0));
    for (const { selections } of pending) {
      for (const selection of selections) {
        if (selection.kind !== Kind.FIELD) {
          const fragment =
            selection.kind === Kind.FRAGMENT_SPREAD ? this.#fragments.get(selection.name.value) : selection;
          if (fragment) pending.add(fragment.selectionSet);
          continue;
        }
        const key = (selection.alias ?? selection.name).value;
        let child = children.get(key);
        if (selection.selectionSet) {
          child ??= new SelectedKeys(this.#fragments);
          child.#selectionSets.push(selection.selectionSet);
        }
        children.set(key, child);
      }
    }
    return (this.#children = children);
  }
}

/**
 * Merges a subgraph's answer into what is known. Objects change in place, because a parallel fetch may be holding
 * them. The value of a custom scalar is only ever replaced: a cache may share it.
 */
export function mergeResult(
  target: DataObject,
  source: DataObject,
  keys: SelectedKeys,
  subtypes: Subtypes,
): void {
  for (const key of Object.keys(source)) {
    const value = source[key];
    if (value === undefined) continue;
    if (key === '__typename') {
      target.__typename = subtypes.narrower(target.__typename, value);
      continue;
    }
    const below = typeof value === 'object' ? keys.below(key) : undefined;
    writeKey(target, key, below ? merged(readKey(target, key), value, below, subtypes) : value);
  }
}

function merged(known: unknown, value: unknown, keys: SelectedKeys, subtypes: Subtypes): unknown {
  if (isDataObject(known) && isDataObject(value)) {
    mergeResult(known, value, keys, subtypes);
    return known;
  }
  if (Array.isArray(known) && Array.isArray(value) && known.length === value.length) {
    return value.map((item, index) => merged(known[index], item, keys, subtypes));
  }
  return value;
}

/** An answer that serves several places is copied for each, or a later fetch for one would show in all. */
export function copyResult(source: DataObject, keys: SelectedKeys): DataObject {
  const copy = { ...source };
  for (const key of Object.keys(copy)) {
    const value = copy[key];
    const below = typeof value === 'object' ? keys.below(key) : undefined;
    if (below) writeKey(copy, key, copyValue(value, below));
  }
  return copy;
}

function copyValue(value: unknown, keys: SelectedKeys): unknown {
  if (Array.isArray(value)) return value.map((item) => copyValue(item, keys));
  return isDataObject(value) ? copyResult(value, keys) : value;
}
