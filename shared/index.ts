export type { EntityPlacement, StorageDefinition } from './entities/storage-definition.ts';
export { ApiError, hasCode, type ErrorCode } from './errors/api-error.ts';
export type { Caller, Role } from './identity/caller.ts';
export { EXTERNAL_SIGN_IN_STEP, type ExternalIdentity } from './identity/external-identity.ts';
export { badInput } from './input/bad-input.ts';
export { applyCustomFields, customFieldsFilter, type CustomValues } from './input/custom-fields.ts';
export { fields } from './input/fields.ts';
export { parseInput } from './input/parse-input.ts';
export type { Job } from './jobs/job.ts';
export type { MigrationClass } from './migrations/migration-set.ts';
export { migrationsIn } from './migrations/migrations-in.ts';
export { Currency, type Money } from './money/currency.ts';
export { guard, type Guard } from './policy/guard.ts';
export type { RowMatch, RowOpening, RowScopes } from './policy/row-scope.ts';
export { rules, type Policy, type RowRule, type Rule } from './policy/policy.ts';
export type { Edge, SortOrder, Page, PageArguments, PageInfo } from './query/page.ts';
export type { Row, Sharded } from './query/row.ts';
export { oneOwner, type Operators, type Where } from './query/where.ts';
export type { RelationEnd, Router, RoutingHints } from './routing/chain/router.ts';
export { newOwnedId, ownerOf } from './routing/owned-id.ts';
export { isUserId } from './routing/user-id.ts';
export { withRouting, type RoutingChoice, type RoutingDecorator } from './routing/with-routing.ts';
export type { Conflicts } from './store/store-parts.ts';
export type { Entity, ReadOptions, Store, Target, Transaction, Unique, WriteOptions } from './store/store.ts';
export { cached, type CachedOptions, type CacheTag } from './subgraph/cached.ts';
export type { Context, Sessions } from './subgraph/context.ts';
export {
  defineStep,
  defineSubgraph,
  type Feature,
  type Step,
  type SubgraphDefinition,
} from './subgraph/define-subgraph.ts';
export type { Resolvers } from './subgraph/resolvers.ts';
export type { CustomField, Tenant } from './tenancy/tenant.ts';
export { andThen, type MaybePromise } from './time/maybe-promise.ts';
