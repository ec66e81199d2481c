import type { QueryResultRow } from 'pg';
import { shardsOf } from '../../../shared/config/named-databases.ts';
import { clientConfig } from '../../../shared/config/postgres-url.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { timelinesOf, type RecordedTimeline } from '../../../shared/data/topology/directory-snapshot.ts';
import type { NodeSettings } from '../../../shared/data/topology/replica-set.ts';
import type { Lineage } from '../../../shared/data/topology/replica-set-view.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { StoredSubgraph } from '../subgraphs/stored-subgraphs.ts';
import { databaseOf, primaryOf, surveyNodes } from './nodes.ts';

const CONNECT_MS = 10_000;

export interface LocatedShard {
  readonly name: string;
  /** The same before and after: shards join and leave at the end of the list. */
  readonly residue: number;
  readonly nodes: readonly NodeSettings[];
  /** Of its primary. */
  readonly url: string;
  readonly lineage: Lineage;
  /** When its primary was started, which tells clones apart. */
  readonly boot: string | undefined;
}

/** Finds the primary of each shard. `failures` is indexed by residue, like `names`. */
export async function locateShards(
  settings: Settings,
  cluster: string,
  names: readonly string[],
  timelines: readonly RecordedTimeline[],
): Promise<{ shards: LocatedShard[]; failures: Map<number, OperatorError> }> {
  const failures = new Map<number, OperatorError>();
  const located = names.map(async (name, residue): Promise<LocatedShard[]> => {
    try {
      const nodes = shardsOf(settings, cluster)?.find((shard) => shard.name === name)?.nodes;
      if (!nodes)
        throw new OperatorError(`The settings lack shard ${name}. Add it to clusters.${cluster}.shards.`);
      const survey = await surveyNodes(nodes, timelinesOf(timelines, cluster, name));
      const { url } = primaryOf(name, survey);
      return [
        {
          name,
          residue,
          nodes: survey.nodes,
          url,
          lineage: survey.view.lineage as Lineage,
          boot: survey.view.primary?.state?.boot,
        },
      ];
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      failures.set(residue, error);
      return [];
    }
  });
  return { shards: (await Promise.all(located)).flat(), failures };
}

/** Two servers must write a row as the same text, whatever their defaults, and nothing may cut a long scan short. */
const SESSION_SETTINGS = [
  `set timezone = 'UTC'`,
  `set datestyle = 'ISO, MDY'`,
  `set intervalstyle = 'postgres'`,
  `set bytea_output = 'hex'`,
  'set extra_float_digits = 1',
  // A policy that hid rows from us is then an error, and not a short count.
  'set row_security = off',
  'set statement_timeout = 0',
  'set idle_in_transaction_session_timeout = 0',
  'set idle_session_timeout = 0',
];

/** One tenant's database on one shard's primary. Its errors say where they happened, and keep their code. */
export class ShardDatabase implements Disposable {
  readonly shard: LocatedShard;
  readonly tenant: Tenant;
  readonly label: string;
  readonly connection: Connection;

  constructor(shard: LocatedShard, tenant: Tenant, applicationName: string) {
    this.shard = shard;
    this.tenant = tenant;
    this.label = `${shard.name}, tenant ${tenant.name}`;
    this.connection = new Connection(
      {
        ...clientConfig(shard.url),
        database: databaseOf(shard.url, tenant),
        application_name: applicationName,
      },
      { connectMs: CONNECT_MS },
    );
  }

  async connect(): Promise<void> {
    await this.#named(this.connection.connect());
    await this.script(SESSION_SETTINGS);
  }

  rows<R extends QueryResultRow>(text: string, values?: unknown[]): Promise<R[]> {
    return this.#named(this.connection.rows<R>(text, values));
  }

  /** One round trip and, unless they say otherwise, one transaction. Gives the first row of each. */
  script(statements: string[]): Promise<(QueryResultRow | undefined)[]> {
    return this.#named(this.connection.script(statements));
  }

  [Symbol.dispose](): void {
    this.connection.close();
  }

  #named<T>(call: Promise<T>): Promise<T> {
    return call.catch((cause: Error) => {
      throw Object.assign(new OperatorError(`${this.label}: ${cause.message}`, { cause }), {
        code: codeOf(cause),
      });
    });
  }
}

export interface ShardedTable {
  /** With its schema, and quoted where need be. */
  readonly name: string;
  /** Quoted and sorted. Generated ones are left out: each shard computes its own. */
  readonly columns: string[];
  /** Of the primary key, quoted. */
  readonly key: string[];
}

/** The subgraphs' tables that have a `user_id`. They come from the catalog, so one without an entity moves as well,
 * and one whose entity is unsharded stays. */
export function shardedTables(
  database: ShardDatabase,
  subgraphs: readonly StoredSubgraph[],
): Promise<ShardedTable[]> {
  return database.rows<ShardedTable>(
    `select format('%I.%I', nspname, relname) as name,
       array_agg(quote_ident(attname) order by attname) filter (where attgenerated = '') as columns,
       coalesce(array_agg(quote_ident(attname) order by attname) filter (where attnum = any (indkey)), '{}') as key
     from pg_class c join pg_namespace n on n.oid = relnamespace
       join pg_attribute on attrelid = c.oid and attnum > 0 and not attisdropped
       left join pg_index on indrelid = c.oid and indisprimary
     where nspname = any ($1) and relkind in ('r', 'p') and not relispartition
       and not exists (select from unnest($2::text[]) unsharded where to_regclass(unsharded) = c.oid)
     group by nspname, relname having bool_or(attname = 'user_id') order by nspname, relname`,
    [
      subgraphs.map(({ definition }) => definition.name),
      subgraphs.flatMap(({ tables }) => tables.filter(({ sharded }) => !sharded).map(({ sql }) => sql)),
    ],
  );
}

export interface StoredOwnership {
  readonly epoch: number;
  readonly modulus: number;
  readonly residue: number;
  readonly clusterId: string | null;
  readonly nextModulus: number | null;
  readonly sealed: boolean;
}

/** Undefined for a database that is not a shard's. */
export async function readOwnership(connection: Connection): Promise<StoredOwnership | undefined> {
  const [table] = await connection.rows(`select to_regclass('shardweave.ownership') is not null as exists`);
  if (!table?.exists) return undefined;
  const [owned] = await connection.rows<StoredOwnership>(
    `select epoch, modulus, residue, cluster_id as "clusterId", next_modulus as "nextModulus", sealed
     from shardweave.ownership`,
  );
  return owned;
}
