import { getOperationAST, Kind, parse, type SelectionSetNode } from 'graphql';
import { fragmentsOf, type Fragments } from '../fragments.ts';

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
