interface Link<T> {
  readonly work: T;
  before: Link<T> | undefined;
  after: Link<T> | undefined;
}

/**
 * The work that is under way. A `Set` will not do where entries come and go with each request: V8 leaves them in the
 * tables that it has outgrown, and each of those points to the next. Once one is in the old generation, all that later
 * requests allocate is promoted after it, and collecting that costs a third of a busy process's time.
 */
export class InFlight<T> implements Iterable<T> {
  size = 0;
  #first: Link<T> | undefined;

  /** Call the function that it returns once, when the work has ended. */
  add(work: T): () => void {
    const link: Link<T> = { work, before: undefined, after: this.#first };
    if (link.after) link.after.before = link;
    this.#first = link;
    this.size++;
    return () => {
      if (link.before) link.before.after = link.after;
      else this.#first = link.after;
      if (link.after) link.after.before = link.before;
      link.before = link.after = undefined;
      this.size--;
    };
  }

  /** Over a copy, so that work may end meanwhile. */
  [Symbol.iterator](): Iterator<T> {
    const all = [];
    for (let link = this.#first; link; link = link.after) all.push(link.work);
    return all.values();
  }
}

/** Work that is under way, by key. `InFlight` tells why a plain `Map` will not do: here it is left only an empty box. */
export class Pending<T> {
  readonly #boxes = new Map<string, { work: T | undefined }>();

  get(key: string): T | undefined {
    return this.#boxes.get(key)?.work;
  }

  set(key: string, work: T): void {
    this.delete(key);
    this.#boxes.set(key, { work });
  }

  delete(key: string): void {
    const box = this.#boxes.get(key);
    if (!box) return;
    box.work = undefined;
    this.#boxes.delete(key);
  }
}
