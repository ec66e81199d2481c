import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect, types } from 'node:util';

/** What the enclosing calls have chosen. It is read when a query is made, never when a batch leaves. */
export interface RoutingScope {
  readonly readFrom?: string | undefined;
  readonly writeTo?: string | undefined;
  readonly primary?: boolean | undefined;
  /** The write whose work is running. */
  readonly transaction?: { open: boolean } | undefined;
}

const NOTHING_CHOSEN: RoutingScope = {};
const current = new AsyncLocalStorage<RoutingScope>();

export function routingScope(): RoutingScope {
  return current.getStore() ?? NOTHING_CHOSEN;
}

export function inRoutingScope<T>(changes: RoutingScope, work: () => T): T {
  return current.run({ ...current.getStore(), ...changes }, work);
}

/** For a job or a step, which must be routed the same whether it runs here or in another process. */
export function outsideRoutingScope<T>(work: () => T): T {
  return current.getStore() ? current.run(NOTHING_CHOSEN, work) : work();
}

/** What a scope leaves out stays as the scope around it, or the chain of routers, has it. */
export interface RoutingChoice {
  /** Reads go where writes go, past the cache. `false` undoes that for an inner scope. */
  readonly primary?: boolean;
  /** A key under `databases` or `clusters` in the settings. */
  readonly database?: string;
  /** Leaves writes where they would go without `database`. */
  readonly only?: 'reads';
}

/** Works as a standard decorator, and under TypeScript's `experimentalDecorators`. */
export interface RoutingDecorator {
  <M extends (...args: never[]) => unknown>(method: M, context: ClassMethodDecoratorContext): M;
  (target: object, name: string | symbol, descriptor: PropertyDescriptor): PropertyDescriptor;
}

type Method = (this: unknown, ...args: unknown[]) => unknown;

function scopeOf(choice: RoutingChoice): RoutingScope {
  const { primary, database, only, ...unknown } = { ...choice };
  const valid =
    Object.keys(unknown).length === 0 &&
    (primary ?? database) !== undefined &&
    (primary === undefined || typeof primary === 'boolean') &&
    (database === undefined || typeof database === 'string') &&
    (only === undefined || only === 'reads');
  if (!valid) {
    throw new TypeError(
      `withRouting() expects { primary: true }, { database: NAME } or { database: NAME, only: 'reads' }. Got ${inspect(choice)}.`,
    );
  }
  return {
    ...(primary !== undefined && { primary }),
    ...(database !== undefined && { readFrom: database }),
    ...(database !== undefined && !only && { writeTo: database }),
  };
}

function scopable<F>(work: F): F {
  if (typeof work !== 'function')
    throw new TypeError(
      'withRouting() takes a function, such as () => db.load(…): a call that has begun is routed already.',
    );
  if (types.isGeneratorFunction(work))
    throw new TypeError(
      'withRouting() cannot hold for a generator, whose body runs in the scope of whoever iterates it.',
    );
  return work;
}

/**
 * Routes every query that `work` makes, however deep, ahead of the chain of routers. Scopes nest, and concurrent
 * requests never see each other's. Jobs and other subgraphs' steps are outside it.
 *
 * @example
 * const balance = await withRouting({ primary: true }, () => readBalance(context));
 */
export function withRouting<T>(choice: RoutingChoice, work: () => T): T;
/**
 * The same for each call of a method.
 *
 * @example
 * class Reports {
 *   \@withRouting({ database: 'archive', only: 'reads' })
 *   async lastYear(context: Context) {}
 * }
 */
export function withRouting(choice: RoutingChoice): RoutingDecorator;
export function withRouting(choice: RoutingChoice, work?: () => unknown): unknown {
  const scope = scopeOf(choice);
  if (work !== undefined) return inRoutingScope(scope, scopable(work));
  const wrap = (method: unknown): Method => {
    if (typeof method !== 'function') throw new TypeError('@withRouting() can only decorate a method.');
    scopable(method);
    return function (...args) {
      return inRoutingScope(scope, () => (method as Method).apply(this, args));
    };
  };
  return (target: unknown, _name: unknown, descriptor?: PropertyDescriptor) =>
    descriptor ? { ...descriptor, value: wrap(descriptor.value) } : wrap(target);
}
