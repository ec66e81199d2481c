import { EVERYONE, readShard } from '../../../shared/data/topology/shard-access.ts';
import type { Shard } from '../../../shared/data/topology/shard-router.ts';
import type { OperatorSession } from '../operator/operator-session.ts';
import { outlastOutage } from './paced-loader.ts';

export interface TableWalk {
  readonly subgraph: string;
  readonly table: string;
  /** Whether the primary key has a column `id` after `user_id`. */
  readonly ownedIds: boolean;
  readonly select: string;
  readonly where: string;
}

interface Key {
  readonly owner: bigint;
  readonly id: string;
}

interface Keyed extends Key {
  readonly record: Record<string, unknown>;
}

/** Small enough for the statement deadline, and for memory if every description is as long as it may be. */
const PAGE_ROWS = 500;

const compare = (a: Key, b: Key): number =>
  Number(a.owner - b.owner) || (a.id < b.id ? -1 : Number(a.id > b.id));

function pageQuery({ table, ownedIds, select, where }: TableWalk): string {
  const [key, after] = ownedIds ? ['t.user_id, t.id', '$1::bigint, $2::text'] : ['t.user_id', '$1::bigint'];
  return `select t.user_id::text as owner, ${ownedIds ? 't.id' : '$2::text as id'}, (select row_to_json(r.*) from (select ${select}) r) as record
    from ${table} t where (${key}) > (${after}) and t.user_id % $3 = $4 and ${where} order by ${key} limit ${PAGE_ROWS}`;
}

/**
 * Every row of a table, in the order of its primary key. The place reached is one key for all shards, so the walk
 * survives a failover or a reshard and gives no row twice; and no long transaction holds back a replica.
 */
export async function* walkTable(
  session: OperatorSession,
  walk: TableWalk,
): AsyncGenerator<Record<string, unknown>[]> {
  const router = session.subgraph(walk.subgraph).store.home;
  const { tenant, positions } = session.scope;
  const text = pageQuery(walk);
  // By shard, so that a new topology starts afresh from the place reached.
  const pages = new WeakMap<Shard, { lsn: number; rows: Keyed[]; isLast: boolean }>();
  let reached: Key = { owner: 0n, id: '' };

  async function pageOf(shard: Shard): Promise<{ rows: Keyed[]; isLast: boolean }> {
    const known = pages.get(shard);
    if (known && (known.isLast || known.rows.length > 0)) return known;
    const { replicaSet, modulus, residue } = shard;
    // What was committed before the export began is in it, however far a replica lags.
    if (!known) await replicaSet.reprobe();
    const lsn = known?.lsn ?? replicaSet.view.primary?.state?.lsn ?? 0;
    const found = await readShard(shard, tenant, { userId: EVERYONE, lsn }, (connection) =>
      connection.rows<Omit<Keyed, 'owner'> & { owner: string }>(text, [
        String(reached.owner),
        reached.id,
        modulus,
        residue,
      ]),
    );
    const page = {
      lsn,
      rows: found.map((row) => ({ ...row, owner: BigInt(row.owner) })),
      isLast: found.length < PAGE_ROWS,
    };
    pages.set(shard, page);
    return page;
  }

  for (;;) {
    const all = await outlastOutage(async () =>
      router.route(positions, async (topology) => {
        // No read is left in flight, where it would return with a page from before the place then reached.
        const reads = topology.map(pageOf);
        await Promise.allSettled(reads);
        return Promise.all(reads);
      }),
    );
    // Beyond the end of a page that has a next, that shard may have rows that come first.
    const [limit] = all.flatMap(({ rows, isLast }) => (isLast ? [] : rows.slice(-1))).sort(compare);
    const ready = all.flatMap(({ rows }) =>
      rows.splice(0, rows.findLastIndex((row) => !limit || compare(row, limit) <= 0) + 1),
    );
    yield ready.sort(compare).map(({ record }) => record);
    if (!limit) return;
    reached = limit;
  }
}
