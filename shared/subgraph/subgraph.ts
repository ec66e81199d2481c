import type { FormattedExecutionResult, GraphQLSchema } from 'graphql';
import type { Logger } from 'pino';
import { DELIVER_EVENT, JobRunner, type Delivery, type JobHandler } from '../data/jobs/job-runner.ts';
import { Cursors } from '../data/sql/cursors.ts';
import type { Storage } from '../data/storage.ts';
import { SubgraphStore } from '../data/store/subgraph-store.ts';
import { OperatorError } from '../platform/operator-error.ts';
import type { Tracer } from '../platform/telemetry/tracer.ts';
import type { AccessTokens } from '../request/access-tokens.ts';
import { deriveKey } from '../request/derive-key.ts';
import type { RequestScope } from '../request/request-scope.ts';
import { tenantLimit } from '../request/tenant.ts';
import { formatError, type LocalSubgraph, type SubgraphRequest } from './calls/protocol.ts';
import type { Context } from './definition/context.ts';
import type { Job, Step, SubgraphDefinition } from './definition/define-subgraph.ts';
import { buildSchema } from './execution/build-schema.ts';
import { OperationRunner } from './execution/operation-runner.ts';
import { checkedRowScopes } from './execution/row-scopes.ts';
import { PasswordGate } from './password-gate.ts';
import { RequestContext, type CallStep, type ContextBacking, type ReachedBy } from './request-context.ts';
import { sessionsFrom } from './sessions.ts';

export interface SubgraphDependencies {
  readonly storage: Storage;
  readonly tokens: AccessTokens;
  /** The names of the other subgraphs. */
  readonly peers: readonly string[];
  /** How many subgraphs this process runs. */
  readonly hosted: number;
  readonly callStep: CallStep;
  readonly logger: Logger;
  readonly tracer?: Tracer | undefined;
}

/** The step under which a subgraph receives every event. */
const EVENT_STEP = '$event';

const deliverEvent: Job<Delivery> = {
  name: DELIVER_EVENT,
  async run({ to, event, payload }, context) {
    await context.call(to, EVENT_STEP, { event, payload });
  },
};

function own(steps: Readonly<Record<string, Step>> | undefined, name: string): Step | undefined {
  return steps && Object.hasOwn(steps, name) ? steps[name] : undefined;
}

/** A subgraph's definition, joined to storage. Calls from this process and over HTTP both end here. */
export class Subgraph implements LocalSubgraph {
  readonly definition: SubgraphDefinition;
  readonly schema: GraphQLSchema;
  readonly store: SubgraphStore;
  readonly jobs: JobRunner;
  readonly operations: OperationRunner;
  readonly logger: Logger;
  readonly #backing: ContextBacking;

  constructor(definition: SubgraphDefinition, dependencies: SubgraphDependencies) {
    const { name, jobs = [], rowScopes = {} } = definition;
    const { storage, tokens, peers, hosted, callStep, tracer } = dependencies;
    const { settings, clusters, directory, cache, redis, callerPositions } = storage;
    const { secret, previousSecrets } = settings;
    if (secret === undefined)
      throw new OperatorError('A subgraph needs the setting "secret", of 32 characters or more.');
    const logger = dependencies.logger.child({ subgraph: name });
    this.logger = logger;
    this.definition = definition;
    this.schema = buildSchema(definition);
    this.operations = new OperationRunner(this.schema, hosted);
    this.jobs = new JobRunner({
      subgraph: name,
      handlers: new Map<string, JobHandler>(
        [deliverEvent, ...jobs].map((job) => [
          job.name,
          { deadlineMs: job.deadlineMs, run: (payload, scope) => job.run(payload, this.contextOf(scope)) },
        ]),
      ),
      peers,
      maxAttempts: settings.jobs.maxAttempts,
      logger,
      tracer,
    });
    const cursors = new Cursors([
      deriveKey(secret, 'cursor'),
      ...previousSecrets.map((it) => deriveKey(it, 'cursor')),
    ]);
    this.store = new SubgraphStore(definition, settings, clusters, directory, cache, cursors, this.jobs);
    for (const warning of this.store.catalog.warnings) logger.warn({ subgraph: name }, warning);
    const passwords = new PasswordGate(settings, redis);
    this.#backing = {
      store: this.store,
      rowScopes: checkedRowScopes(definition, rowScopes),
      features: definition.features ?? {},
      sessionsOf: sessionsFrom(settings.auth, tokens, passwords, directory, callerPositions),
      limitsOf: (tenant) => ({ orderLines: tenantLimit(settings, tenant, 'limits.orderLines') }),
      callStep,
      logger,
    };
  }

  contextOf(scope: RequestScope, reachedBy: ReachedBy = 'backend'): Context {
    this.jobs.lastUse.set(scope.tenant.id, performance.now());
    return new RequestContext(this.#backing, scope, reachedBy);
  }

  async execute(request: SubgraphRequest, scope: RequestScope): Promise<FormattedExecutionResult> {
    const context = this.contextOf(scope, 'client');
    this.logger.debug({ requestId: scope.requestId, operation: request.operationName }, 'Subgraph request');
    const { data, errors } = await this.operations.run(request, context);
    if (!errors) return { data };
    const { logger } = context;
    return { data, errors: errors.map((error) => formatError(error, logger)) };
  }

  async runStep(name: string, input: unknown, scope: RequestScope): Promise<unknown> {
    if (name === EVENT_STEP) {
      const { event, payload } = input as { event: string; payload: unknown };
      return own(this.definition.events, event)?.(payload, this.contextOf(scope));
    }
    const step = own(this.definition.steps, name);
    if (step) return step(input, this.contextOf(scope));
    const known = Object.keys(this.definition.steps ?? {}).join(', ') || 'none';
    throw new TypeError(`Subgraph ${this.definition.name} has no step "${name}". It has: ${known}.`);
  }
}
