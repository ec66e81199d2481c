import { OperatorError } from '../shared/platform/operator-error.ts';
import type { Caller } from '../shared/request/caller.ts';
import type { Context } from '../shared/subgraph/definition/context.ts';
import type { SubgraphDefinition } from '../shared/subgraph/definition/define-subgraph.ts';
import { commandSettings } from './cli/settings.ts';
import { openOperatorSession } from './ops/operator/operator-session.ts';
import { serviceNames, type BackendSettings } from './ops/subgraphs/registered-subgraphs.ts';

/** The cluster is found as a command finds it. */
export interface ConnectOptions {
  /** As `--config`. */
  readonly config?: string;
  /** As `--data-dir`. */
  readonly dataDir?: string;
  /** By name. The default one, unless given. */
  readonly tenant?: string;
  /** Whom the script acts for, with their row scopes; null is anonymous. Unless given, it is an operator and sees every row. */
  readonly caller?: Pick<Caller, 'userId' | 'role'> | null;
}

/** What a resolver gets, for a script. It sees its own writes. The process does not end until it is closed. */
export interface ScriptContext extends Context, AsyncDisposable {
  close(): Promise<void>;
}

/**
 * Opens a subgraph's storage with no server and no GraphQL. One that has migrations must be registered in the
 * settings, so that `migrate` and `reshard` know it.
 *
 * @example
 * await using context = await connect(reviews);
 * const review = await context.db.load(Review, id);
 */
export async function connect(
  subgraph: SubgraphDefinition,
  { config, dataDir, tenant, caller }: ConnectOptions = {},
): Promise<ScriptContext> {
  if (typeof subgraph?.name !== 'string')
    throw new TypeError('connect() takes the result of defineSubgraph() as its first argument.');
  const read = (): BackendSettings => commandSettings({ config, dataDir });
  const settings = read();
  const { name, migrations } = subgraph;
  if (migrations.length > 0 && !serviceNames(settings).includes(name))
    throw new OperatorError(`${name} has migrations, and is not registered. Set subgraphs.${name}.module.`);
  const session = await openOperatorSession(settings, tenant, {
    also: subgraph,
    reloadSettings: () => Promise.resolve(read()),
  });
  const { scope } = session;
  const opened = session.subgraph(name);
  const context =
    caller === undefined
      ? opened.contextOf(scope)
      : opened.contextOf({ ...scope, caller: caller && { ...caller, version: 0 } }, 'client');
  const close = async (): Promise<void> => session[Symbol.asyncDispose]();
  return Object.assign(context, { close, [Symbol.asyncDispose]: close });
}
