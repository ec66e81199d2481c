import type { EntitySchema } from '@mikro-orm/postgresql';
import type { z } from 'zod';
import type { StorageDefinition } from '../../data/routing/placements.ts';
import type { Conflicts } from '../../data/store/store.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { Context } from './context.ts';
import type { Handler } from './contracts.ts';
import type { Policy, RowScopes } from './policy.ts';

/**
 * Work that must happen once a transaction has committed. It can run more than once, and twice at the same time, so it
 * must be idempotent. List it under `jobs` in its subgraph.
 *
 * @example
 * const settleOrder: Job<{ id: string }> = { name: 'settleOrder', run: ({ id }, context) => settle(id, context) };
 */
export interface Job<P> {
  /** Stored with each waiting job, so it never changes. */
  readonly name: string;
  /** After this long a run counts as failed, and `context.signal` aborts. 15 minutes if left out. */
  readonly deadlineMs?: number;
  /** The payload has been through JSON. */
  run(payload: P, context: Context): Promise<void>;
}

/**
 * Something that other subgraphs can have this one do, through `context.call` or by publishing an event. No policy
 * applies, since clients cannot reach it. It may be repeated, so it must be idempotent.
 */
export type Step = (input: unknown, context: Context) => Promise<unknown>;

/**
 * A step, or the handler of an event, that checks its input first. A `stepContract` or an `eventContract` also gives
 * its types to the other side.
 *
 * @example
 * const exists = defineStep(z.object({ id: z.string() }), async ({ id }, { db }) => (await db.load(Review, id)) !== null);
 */
export function defineStep<S extends z.ZodType>(
  input: S,
  run: (input: z.output<S>, context: Context) => Promise<unknown>,
): Step {
  return async (raw, context) => run(input.parse(raw), context);
}

/** A switch that each tenant has for itself: set by `tenant set --feature`, and read by `context.isEnabled`. */
export interface Feature {
  readonly default: boolean;
  /** What holds while it is on. */
  readonly description: string;
}

/** All that a subgraph consists of. Give it to `defineSubgraph`. */
export interface SubgraphDefinition extends StorageDefinition {
  /**
   * Its Federation 2 schema file. The scalars DateTime, Decimal and JSON need no resolvers.
   * Left out for storage that only scripts use.
   */
  readonly schema?: URL;
  readonly resolvers?: object;
  readonly policy?: Policy;
  readonly rowScopes?: RowScopes;
  readonly conflicts?: Conflicts;
  readonly jobs?: readonly Job<never>[];
  /** What it does for the contracts of its own steps, and of other subgraphs' events. */
  readonly handlers?: readonly Handler[];
  readonly steps?: Readonly<Record<string, Step>>;
  /** By the name under which another subgraph publishes them. */
  readonly events?: Readonly<Record<string, Step>>;
  /** By name. Subgraphs that declare the same name share the switch. */
  readonly features?: Readonly<Record<string, Feature>>;
  /** The entities whose JSON property `customFields` a tenant may declare fields in, by subject: `{ product: Product }`. */
  readonly customFields?: Readonly<Record<string, EntitySchema>>;
  /** Whether it holds amounts that are read in the tenant's currency. That cannot change while any subgraph does. */
  readonly hasPrices?: (context: Context) => Promise<boolean>;
  /** Reads what most clients will ask for, to put it in the cache. */
  readonly warm?: (context: Context) => Promise<void>;
}

const KEYS: Record<keyof SubgraphDefinition, true> = {
  name: true,
  entities: true,
  migrations: true,
  placement: true,
  routers: true,
  schema: true,
  resolvers: true,
  policy: true,
  rowScopes: true,
  conflicts: true,
  jobs: true,
  handlers: true,
  steps: true,
  events: true,
  features: true,
  customFields: true,
  hasPrices: true,
  warm: true,
};

const RESERVED = [
  'all',
  'directory',
  'gateway',
  'graphile_worker',
  'information_schema',
  'public',
  'redis',
  'shardweave',
];
/** PostgreSQL's own schemas, and the parts of a cluster, beside which a subgraph is listed by `status` and `/health`. */
const RESERVED_START = /^(pg_|gateway\d|shard\d)/;

/** Checks a subgraph's definition, and gives it back with its `handlers` entered under `steps` and `events`. */
export function defineSubgraph(definition: SubgraphDefinition): SubgraphDefinition {
  const { name } = definition;
  checkSubgraphName(name);
  // Node checks no types, and a misspelt `rowScopes` or `routers` would go unnoticed.
  const stray = Object.keys(definition).find((key) => !Object.hasOwn(KEYS, key));
  if (stray !== undefined)
    throw new OperatorError(
      `The subgraph ${name} has the key "${stray}". Known: ${Object.keys(KEYS).join(', ')}.`,
    );
  const { entities, migrations, routers = [], handlers = [], jobs = [] } = definition;
  for (const [key, list] of Object.entries({ entities, migrations, routers, handlers, jobs }))
    if (!Array.isArray(list))
      throw new OperatorError(`"${key}" of ${name} must be a list, which may be empty.`);
  for (const { name: job, deadlineMs = 1 } of jobs)
    if (typeof deadlineMs !== 'number' || !(deadlineMs > 0))
      throw new OperatorError(`The deadlineMs of the job ${job} of ${name} must be a number above 0.`);
  for (const [feature, declared] of Object.entries(definition.features ?? {})) {
    if (/^[a-z][\w-]{0,39}$/.test(feature) && typeof declared?.default === 'boolean') continue;
    throw new OperatorError(
      `The feature ${JSON.stringify(feature)} of ${name} needs a name of letters, digits, "_" and "-" that starts in lower case, and a default of true or false.`,
    );
  }
  return handlers.length === 0 ? definition : withHandlersEntered(definition);
}

function withHandlersEntered({ handlers = [], ...definition }: SubgraphDefinition): SubgraphDefinition {
  const [steps, events] = [{ ...definition.steps }, { ...definition.events }];
  for (const handler of handlers) {
    if (typeof handler?.run !== 'function')
      throw new OperatorError(
        `Each of the handlers of ${definition.name} must be the result of a contract's handle().`,
      );
    const { subgraph, name, run } = handler;
    if (subgraph !== null && subgraph !== definition.name)
      throw new OperatorError(
        `The subgraph ${definition.name} handles the step "${name}", which is one of ${subgraph}.`,
      );
    const byName = subgraph === null ? events : steps;
    if (Object.hasOwn(byName, name))
      throw new OperatorError(`The subgraph ${definition.name} has two handlers for "${name}".`);
    byName[name] = run;
  }
  return { ...definition, steps, events };
}

/** The name is also that of a PostgreSQL schema, and an argument of `serve`. */
export function checkSubgraphName(name: string): void {
  const got = `Got ${JSON.stringify(name)}.`;
  if (typeof name !== 'string' || !/^[a-z][a-z0-9_]{0,39}$/.test(name))
    throw new OperatorError(
      `A subgraph's name has up to 40 lower-case letters, digits and "_", and starts with a letter. ${got}`,
    );
  if (RESERVED.includes(name) || RESERVED_START.test(name)) {
    throw new OperatorError(
      `A subgraph's name is none of ${RESERVED.join(', ')}, and does not start like pg_, gateway0 or shard0. ${got}`,
    );
  }
}
