import { AsyncLocalStorage } from 'node:async_hooks';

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
