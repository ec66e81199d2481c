import { inspect } from 'node:util';

const BRIEFLY = { depth: 1, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 60 };

/** A value as an error shows it: on one line, and short whatever its size. */
export function shown(value: unknown): string {
  return value instanceof Promise ? 'a promise' : inspect(value, BRIEFLY).slice(0, 200);
}

/** Node runs a subgraph without checking its types, so the toolkit checks what it is given. */
export function wrongArgument(argument: string, expected: string, given: unknown): TypeError {
  return new TypeError(`${argument} must be ${expected}. Got ${shown(given)}.`);
}

/** A list, a Map, a Date or a promise is an object too, and would pass for one that says nothing. */
export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== 'object' || value === null) return false;
  return value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]';
}
