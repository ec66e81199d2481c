import type { FormattedExecutionResult, GraphQLSchema } from 'graphql';
import type { Logger } from 'pino';
import { ResultCache } from '../data/cache/result-cache.ts';
import { EVENT_STEP, JobRunner } from '../data/jobs/job-runner.ts';
import { EntityCatalog } from '../data/routing/entity-catalog.ts';
import { Cursors } from '../data/sql/cursors.ts';
import type { Storage } from '../data/storage.ts';
import type { ShardRouter } from '../data/topology/shard-router.ts';
import { OperatorError } from '../platform/operator-error.ts';
import type { Tracer } from '../platform/telemetry/tracer.ts';
import type { AccessTokens } from '../request/access-tokens.ts';
import { deriveKey } from '../request/derive-key.ts';
import type { RequestScope } from '../request/request-scope.ts';
import { formatError } from './calls/format-error.ts';
import type { LocalSubgraph, SubgraphRequest } from './calls/protocol.ts';
import type { Context } from './definition/context.ts';
import type { Step, SubgraphDefinition } from './definition/define-subgraph.ts';
import { buildSchema } from './execution/build-schema.ts';
import { checkedRowScopes } from './execution/checked-row-scopes.ts';
import { OperationRunner } from './execution/operation-runner.ts';
import { PasswordGate } from './password-gate.ts';
import { RequestContext, type CallStep, type ContextParts } from './request-context.ts';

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

function own(steps: Readonly<Record<string, Step>> | undefined, name: string): Step | undefined {
  return steps && Object.hasOwn(steps, name) ? steps[name] : undefined;
}

/** A subgraph's definition, joined to storage. Calls from this process and over HTTP both end here. */
export class Subgraph implements LocalSubgraph {
  readonly definition: SubgraphDefinition;
  readonly schema: GraphQLSchema;
  readonly parts: ContextParts;
  /** Of the databases that can hold its jobs. */
  readonly routers: readonly ShardRouter[];
  readonly operations: OperationRunner;

  constructor(definition: SubgraphDefinition, { peers, hosted, ...dependencies }: SubgraphDependencies) {
    const { name, conflicts = {}, jobs = [], rowScopes = {} } = definition;
    const { settings, clusters, reader, redis } = dependencies.storage;
    const { secret, previousSecrets } = settings;
    if (secret === undefined)
      throw new OperatorError('A subgraph needs the setting "secret", of 32 characters or more.');
    const logger = dependencies.logger.child({ subgraph: name });
    this.definition = definition;
    this.schema = buildSchema(definition);
    this.operations = new OperationRunner(this.schema, hosted);
    const catalog = new EntityCatalog(definition, settings);
    this.routers = clusters.routers.filter(({ cluster }) => catalog.chain.databases.has(cluster));
    this.parts = {
      ...dependencies,
      logger,
      conflicts,
      features: definition.features ?? {},
      passwords: new PasswordGate(settings, redis),
      catalog,
      router: clusters.router(catalog.chain.placements.home),
      origins: new WeakMap(),
      rowScopes: checkedRowScopes(definition, rowScopes),
      results: new ResultCache(reader, this.routers),
      cachedFunctions: new Map(),
      cursors: new Cursors([
        deriveKey(secret, 'cursor'),
        ...previousSecrets.map((it) => deriveKey(it, 'cursor')),
      ]),
      jobs: new JobRunner({
        subgraph: name,
        jobs,
        peers,
        logger,
        tracer: dependencies.tracer,
        contextOf: (scope) => this.contextOf(scope),
      }),
    };
  }

  /** For the backend's own work, to which no row scope applies. */
  contextOf(scope: RequestScope): Context {
    return new RequestContext(this.parts, scope, 'backend');
  }

  async execute(request: SubgraphRequest, scope: RequestScope): Promise<FormattedExecutionResult> {
    const context = new RequestContext(this.parts, scope, 'client');
    this.parts.logger.debug(
      { requestId: scope.requestId, operation: request.operationName },
      'Subgraph request',
    );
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
