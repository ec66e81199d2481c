import { inspect } from 'node:util';
import type { EntitySchema } from '@mikro-orm/postgresql';
import type { Settings } from '../../config/settings.ts';
import { ApiError } from '../../platform/api-error.ts';
import { isUserId } from '../../request/ids.ts';
import { DEFAULT_TENANT, type Tenant } from '../../request/tenant.ts';
import type { Placements } from './placements.ts';
import type { RelationEnd, Router, RoutingHints } from './router.ts';

/** The owner of unsharded rows. No user has this id, and its shard is the one that no reshard removes. */
export const NO_OWNER = '0';

export interface Question {
  readonly use: 'read' | 'write';
  /** Absent only in a subgraph that has no entities. */
  readonly entity: EntitySchema | undefined;
  readonly hints: RoutingHints;
  /** A read that was told to use the primary is to see what is written, so routers are asked where writes go. */
  readonly followsWrites?: boolean | undefined;
  /** Set for a list, which may ask every shard. */
  readonly spansShards?: boolean;
}

/** Where a read or a write goes. */
export interface Destination {
  database: string;
  /** Whose PostgreSQL database is used on each node. */
  tenant: Tenant;
  /** The id whose shard is used, or null for all shards. */
  owner: string | null;
  primary: boolean;
}

/** What the chain is made of: a team's routers, then ours. */
export interface Link {
  /** Fills in parts of the destination that are still open. */
  route(question: Question, destination: Partial<Destination>): void;
  /** True, or why not. */
  allowRelation?(from: RelationEnd, to: RelationEnd): true | string | undefined;
  allowMigrate?(database: string, migration: string): boolean | undefined;
}

/** An instance goes back to where it came from, and all else to where its entity or its subgraph is mapped. */
export function databaseLink(placements: Placements): Link {
  return {
    route({ entity, hints }, destination) {
      destination.database ??= hints.cameFrom ?? placements.of(entity).database;
    },
    allowRelation: (from, to) =>
      from.database === to.database
        ? undefined
        : `one is in the database ${from.database}, and the other in ${to.database}`,
    allowMigrate: (database) => placements.databases.has(database),
  };
}

/** Each tenant has its own database on every node. A legacy database is the default tenant's, unless it is shared. */
export function tenantLink(databases: Settings['databases']): Link {
  return {
    route({ hints: { tenant } }, destination) {
      const named = databases[destination.database as string];
      if (!named?.legacy || tenant.name === DEFAULT_TENANT) destination.tenant = tenant;
      else if (named.sharedByTenants) destination.tenant = { ...tenant, name: DEFAULT_TENANT };
      else throw new ApiError('FORBIDDEN', 'This data is not available to this tenant.');
    },
    allowRelation: (from, to) =>
      from.tenant?.id === to.tenant?.id ? undefined : 'they belong to different tenants',
  };
}

/** A sharded row is on its owner's shard, and an unsharded one on the first. */
export function shardLink(placements: Placements, clusters: Settings['clusters']): Link {
  return {
    route({ use, entity, hints: { userId }, spansShards }, destination) {
      if (!placements.of(entity).sharded) destination.owner = NO_OWNER;
      else if (typeof userId === 'string' && isUserId(userId)) destination.owner = userId;
      else if (spansShards) destination.owner = null;
      else {
        const got = typeof userId === 'string' ? 'other text' : userId === null ? 'null' : typeof userId;
        throw new TypeError(
          `${entity?.meta.className ?? 'The data'} is sharded, so a ${use} needs the id of the user who owns the rows, ` +
            `as a decimal string. Got ${got}.`,
        );
      }
    },
    // Rows that share a shard today are judged by where a reshard could put them.
    allowRelation(from, to) {
      if (!Object.hasOwn(clusters, from.database)) return undefined;
      if (placements.of(from.entity).sharded !== placements.of(to.entity).sharded)
        return 'one is sharded and the other is not, so they can be on different shards';
      return from.userId === to.userId
        ? undefined
        : 'they belong to different users, who can be on different shards';
    },
  };
}

/** A write goes to the primary whatever was chosen before. A read that is still open may go to a replica. */
export const replicaLink: Link = {
  route({ use }, destination) {
    destination.primary = use === 'write' || (destination.primary ?? false);
  },
};

const METHODS = ['read', 'write', 'allowRelation', 'allowMigrate'] as const;

/** Django's names. Such a method would never be asked. */
const LOOKALIKES = [
  'db_for_read',
  'dbForRead',
  'db_for_write',
  'dbForWrite',
  'allow_relation',
  'allow_migrate',
];

function isReadAnswer(answer: object): boolean {
  const types: Record<string, string> = { database: 'string', primary: 'boolean' };
  return (
    Object.getPrototypeOf(answer) === Object.prototype &&
    Object.entries(answer).every(([key, value]) => value === undefined || typeof value === types[key])
  );
}

/**
 * A team's router as a link, with its answers checked.
 * @param label For messages: `Router 1 of reviews`.
 */
export function customLink(router: Router, label: string): Link {
  if (typeof router !== 'object' || !METHODS.some((method) => typeof router?.[method] === 'function'))
    throw new TypeError(`${label} must be an object with any of the methods ${METHODS.join(', ')}.`);
  const lookalike = LOOKALIKES.find((method) => method in router);
  if (lookalike)
    throw new TypeError(`${label} has ${lookalike}(). A router's methods are ${METHODS.join(', ')}.`);

  const refuse = (method: string, expected: string, answer: unknown): never => {
    const got = answer instanceof Promise ? 'a promise' : inspect(answer, { depth: 0 });
    throw new TypeError(`${label}: ${method}() must return ${expected}, or nothing. It returned ${got}.`);
  };
  const verdict = (method: string, answer: unknown): boolean | undefined =>
    answer == null || typeof answer === 'boolean'
      ? (answer ?? undefined)
      : refuse(method, 'true or false', answer);

  return {
    route({ entity, hints, ...question }, destination) {
      const use = question.followsWrites ? 'write' : question.use;
      const answer = entity && router[use]?.(entity, hints);
      if (answer == null) return;
      if (typeof answer === 'string') destination.database ??= answer;
      else if (use === 'write') refuse(use, 'the name of a database', answer);
      else if (!isReadAnswer(answer)) refuse(use, 'the name of a database, { database, primary }', answer);
      else {
        destination.database ??= answer.database;
        destination.primary ??= answer.primary;
      }
    },
    allowRelation(from, to) {
      const allowed = verdict('allowRelation', router.allowRelation?.(from, to));
      return allowed === false ? `${label} forbids it` : allowed;
    },
    allowMigrate: (database, migration) =>
      verdict('allowMigrate', router.allowMigrate?.(database, { migration })),
  };
}
