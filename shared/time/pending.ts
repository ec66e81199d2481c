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
