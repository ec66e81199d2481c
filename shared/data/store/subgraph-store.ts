import type { Tenant } from '../../request/tenant.ts';
import type { JobRunner } from '../jobs/job-runner.ts';
import type { EntityCatalog } from '../routing/entity-catalog.ts';
import type { Cursors } from '../sql/cursors.ts';
import type { Storage } from '../storage.ts';
import type { ShardRouter } from '../topology/shard-router.ts';

/** The CONFLICT that a client gets for a violated unique constraint, by the constraint's name. */
export type Conflicts = Readonly<Record<string, { readonly field: string; readonly message: string }>>;

/** What all requests to one subgraph share. */
export interface StoreParts {
  readonly storage: Storage;
  /** Of the subgraph's own cluster. */
  readonly router: ShardRouter;
  readonly catalog: EntityCatalog;
  /** Where rows and entities were read from. */
  readonly origins: WeakMap<object, { readonly database: string; readonly tenant: Tenant }>;
  readonly cursors: Cursors;
  readonly conflicts: Conflicts;
  readonly jobs: JobRunner;
}
