import { isSubtype, type Schema } from '@apollo/federation-internals';

/** What the values of `__typename` mean. */
export class Subtypes {
  readonly #schema: Schema;
  readonly #known = new Map<string, Set<string>>();

  /** @param schema The supergraph, not the API: keys and `@requires` may name `@inaccessible` types. */
  constructor(schema: Schema) {
    this.#schema = schema;
  }

  /** The names that satisfy a type condition. */
  of(condition: string): ReadonlySet<unknown> {
    let names = this.#known.get(condition);
    if (!names) {
      const parent = this.#schema.type(condition);
      const types = this.#schema.types().filter((type) => parent && isSubtype(parent, type));
      names = new Set([condition, ...types.map((type) => type.name)]);
      this.#known.set(condition, names);
    }
    return names;
  }

  /** A subgraph with an `@interfaceObject` answers with the interface's name, which says less than the real one. */
  narrower(known: unknown, answered: unknown): unknown {
    if (known === answered || typeof answered !== 'string' || !this.#schema.type(answered)) return answered;
    return this.of(answered).has(known) ? known : answered;
  }
}
