/** A read that the LRU answers costs no promise. `await` works on both forms. */
export type MaybePromise<T> = T | Promise<T>;

/** `then` for a value that may be there already. */
export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** `Promise.all` for values that may all be there already. */
export function allOf<T>(values: MaybePromise<T>[]): MaybePromise<T[]> {
  return values.some((value) => value instanceof Promise) ? Promise.all(values) : (values as T[]);
}
