export type { EntityPlacement, StorageDefinition } from './data/routing/placements.ts';
export { ApiError, hasCode, type ErrorCode } from './platform/api-error.ts';
export type { Caller, Role } from './request/caller.ts';
export { EXTERNAL_SIGN_IN_STEP, type ExternalIdentity } from './request/caller.ts';
export { badInput } from './platform/api-error.ts';
export { applyCustomFields, customFieldsFilter, type CustomValues } from './subgraph/input/custom-fields.ts';
export { fields } from './subgraph/input/fields.ts';
export { parseInput } from './subgraph/input/fields.ts';
export type { Job } from './subgraph/definition/define-subgraph.ts';
export type { MigrationClass } from './data/postgres/migration-sets.ts';
export { migrationsIn } from './data/postgres/migration-sets.ts';
export { Currency, type Money } from './subgraph/input/currency.ts';
export { guard, type Guard } from './subgraph/definition/guard.ts';
export type { RowMatch } from './data/store/open-rows.ts';
export type { RowOpening, RowScopes } from './subgraph/definition/policy.ts';
export { requireUser, rules, type Policy, type RowRule, type Rule } from './subgraph/definition/policy.ts';
export type { Aggregate, Aggregation } from './data/sql/aggregate.ts';
export type { Ordering, SortOrder } from './data/sql/order.ts';
export type { Edge, Page, PageArguments, PageInfo } from './data/sql/page.ts';
export type { Row, Sharded } from './data/sql/row.ts';
export { oneOwner, type Operators, type Where } from './data/sql/where.ts';
export type { RelationEnd, Router, RoutingHints } from './data/routing/router.ts';
export { newOwnedId, ownerOf } from './request/ids.ts';
export { isUserId } from './request/ids.ts';
export { withRouting, type RoutingChoice, type RoutingDecorator } from './data/routing/routing-scope.ts';
export type { Conflicts } from './data/store/store.ts';
export type { Entity, Store, Transaction, Unique, WriteOptions } from './data/store/store.ts';
export type { ReadOptions, Target } from './data/routing/routes.ts';
export {
  eventContract,
  stepContract,
  type EventContract,
  type Handler,
  type StepContract,
} from './subgraph/definition/contracts.ts';
export { cached, type CachedOptions } from './subgraph/cached.ts';
export { type CacheTag } from './data/store/cached-results.ts';
export type { Context, Sessions } from './subgraph/definition/context.ts';
export {
  defineStep,
  defineSubgraph,
  type Feature,
  type Step,
  type SubgraphDefinition,
} from './subgraph/definition/define-subgraph.ts';
export type { Resolvers } from './subgraph/definition/context.ts';
export type { ParentOf, PolicyOf, ResolversOf } from './subgraph/definition/schema-types.ts';
export type { CustomField, Tenant } from './request/tenant.ts';
export { andThen, type MaybePromise } from './platform/maybe-promise.ts';
