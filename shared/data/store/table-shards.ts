import type { RequestScope } from '../../request/request-scope.ts';
import type { Connection } from '../postgres/connection.ts';
import { codeOf, failureOf } from '../postgres/failure.ts';
import type { Field } from '../routing/declarations.ts';
import type { RouterChain } from '../routing/router-chain.ts';
import { isOwned } from '../sql/owned-rows.ts';
import type { Clusters } from '../topology/clusters.ts';
import type { Requester } from '../topology/observer.ts';
import { PRIMARY_ONLY } from '../topology/replica-router.ts';
import { EVERYONE, readShard } from '../topology/shard-access.ts';
import type { Shard } from '../topology/shard-router.ts';

const UNDEFINED_TABLE = '42P01';

/** One shard that can hold rows of a table. */
export interface TableShard {
  readonly database: string;
  readonly shard: Shard;
  /** A condition on the row `t`: that it is no copy which a reshard has brought or left. */
  readonly owned: string;
  /** Asks the primary. Gives nothing in a database whose router has kept the table's migration out. */
  read<R>(work: (connection: Connection) => Promise<R[]>, requester?: Requester): Promise<R[]>;
}

/** Leads work to every shard that can hold rows of a table, past all scopes and caches. */
export class TableShards {
  readonly #chain: RouterChain;
  readonly #clusters: Clusters;

  constructor(chain: RouterChain, clusters: Clusters) {
    this.#chain = chain;
    this.#clusters = clusters;
  }

  /** A shard that fails holds up no other. After a reshard `work` runs again, on all the shards of that cluster. */
  async visit<R>(
    scope: RequestScope,
    { entity, table }: Field,
    work: (place: TableShard) => Promise<R[]>,
  ): Promise<R[]> {
    const home = this.#chain.placements.of(entity).database;
    const placeOf = (database: string, shard: Shard): TableShard => ({
      database,
      shard,
      owned: table.sharded ? isOwned('t', shard) : 'true',
      read: (read, requester = scope) =>
        readShard(shard, scope.tenant, { userId: EVERYONE, lsn: PRIMARY_ONLY, requester }, read).catch(
          (error: unknown) => {
            if (database !== home && codeOf(error) === UNDEFINED_TABLE) return [];
            throw error;
          },
        ),
    });
    return whenAllEnd(
      this.#chain.databasesOf(entity).map(async (database) =>
        this.#clusters.router(database).route(scope.positions, (topology) => {
          const shards = table.sharded ? topology : topology.slice(0, 1);
          return whenAllEnd(shards.map((shard) => work(placeOf(database, shard))));
        }),
      ),
    );
  }
}

/** Nothing is still at work when it fails, so that a repetition does not overtake it. */
async function whenAllEnd<R>(works: readonly Promise<R[]>[]): Promise<R[]> {
  const results = await Promise.allSettled(works);
  const errors = results.flatMap((it): unknown[] => (it.status === 'rejected' ? [it.reason] : []));
  if (errors.length > 0) throw errors.find((error) => failureOf(error) !== 'misrouted') ?? errors[0];
  return results.flatMap((it) => (it.status === 'fulfilled' ? it.value : []));
}
