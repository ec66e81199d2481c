import { atMost } from '../../platform/time.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import type { Tenant } from '../../request/tenant.ts';
import { isNumberedBigint } from '../postgres/exact-orm.ts';
import { fieldOf, isInteger, keyBesideOwner, type Field } from '../routing/declarations.ts';
import type { CatalogEntry } from '../routing/entity-catalog.ts';
import type { Directory } from '../topology/directory.ts';
import type { Queryable } from './stored-values.ts';
import type { TableShards } from './table-shards.ts';

const FIRST_BLOCK = 100n;
const LARGEST_BLOCK = 1000n;
/** Left out wherever a counter may have missed ids: other processes may hold blocks above those that are stored. */
const GAP = 10_000;
/** How long a block waits for the shards when it can do without them. */
const LOOK_MS = 1000;

/** The column that `db.nextId` fills, if the entity has one. */
export function countedField(entry: CatalogEntry): Field | undefined {
  const { primaryKey, legacy } = entry.table;
  const key = primaryKey.includes('id') ? fieldOf(entry, 'id') : keyBesideOwner(entry);
  return key && !legacy && isInteger(key.column) ? key : undefined;
}

function largestOf({ entity, property, column: { type } }: Field): bigint {
  if (/^(small|int2)/.test(type)) return 2n ** 15n - 1n;
  if (!/^(big|int8)/.test(type)) return 2n ** 31n - 1n;
  const declared = entity.meta.properties[property];
  return declared && isNumberedBigint(declared) ? BigInt(Number.MAX_SAFE_INTEGER) : 2n ** 63n - 1n;
}

/** Of one shard. Copies that a reshard has made count too, and do no harm. */
export async function highestId(database: Queryable, { table, column }: Field): Promise<bigint> {
  const [row] = await database.rows<{ id: string }>(
    `select coalesce(max(${column.sql}), 0)::text as id from ${table.sql} t`,
  );
  return BigInt(row?.id ?? 0);
}

const ADVANCE = `
  with given as (
    select $3::numeric as used, $4::numeric as size, $5::numeric as largest, $6::boolean as is_whole,
      concat_ws(' ', extract(epoch from pg_postmaster_start_time()), 'directory.id_counters'::regclass::oid) as incarnation
  )
  insert into directory.id_counters as old
  select $1, $2, used + size + case when used > 0 then least(${GAP}, div(greatest(largest - used, 0), 100)) else 0 end, incarnation
  from given
  where is_whole or exists (
    select from directory.id_counters c where tenant_id = $1 and table_name = $2 and c.incarnation = given.incarnation)
  on conflict (tenant_id, table_name) do update set incarnation = excluded.incarnation, last_id = (
    select greatest(old.last_id, used) + size + case when used <= old.last_id and old.incarnation = given.incarnation then 0
      else least(${GAP}, div(greatest(largest - greatest(old.last_id, used), 0), 100)) end
    from given)
  returning last_id::text as last`;

/**
 * Moves a table's counter past `used` and then by `size`, and gives where it stands. Repeating it only wastes ids.
 *
 * @param isWhole Whether `used` covers every shard. If not, a counter that is new or may have been set back is left as
 * it is, and the answer is undefined.
 */
export async function advanceCounter(
  directory: Queryable,
  tenant: Tenant,
  field: Field,
  { used, size = 0n, isWhole = true }: { used: bigint; size?: bigint; isWhole?: boolean },
): Promise<bigint | undefined> {
  const values = [tenant.id, field.table.name, ...[used, size, largestOf(field), isWhole].map(String)];
  const [row] = await directory.rows<{ last: string }>(ADVANCE, values);
  return row && BigInt(row.last);
}

/** The ids of one tenant's table that this process may give out. */
interface Block {
  next: bigint;
  last: bigint;
  size: bigint;
  /** The run of the directory's primary that it came from. */
  boot: string | undefined;
  renewal: Promise<void> | undefined;
}

/** Gives out integer ids, from blocks that it reserves in the directory. A block dies with its process. */
export class IdBlocks {
  readonly #directory: Directory;
  readonly #shards: TableShards;
  /** By the tenant's id, which a tenant that is added again does not share, and the table. */
  readonly #blocks = new Map<string, Block>();

  constructor(directory: Directory, shards: TableShards) {
    this.#directory = directory;
    this.#shards = shards;
  }

  async next(scope: RequestScope, entry: CatalogEntry): Promise<string> {
    const field = countedField(entry);
    if (!field) {
      throw new TypeError(
        `db.nextId() needs an entity that is not legacy, with an integer id in its primary key. That of ${entry.entity.meta.className} is ` +
          `${entry.table.primaryKey.join(', ')}. A user's id comes from db.newUserId(), and a text id from newOwnedId().`,
      );
    }
    const name = `${scope.tenant.id} ${field.table.name}`;
    const block = this.#blocks.get(name) ?? {
      next: 1n,
      last: 0n,
      size: 0n,
      boot: undefined,
      renewal: undefined,
    };
    this.#blocks.set(name, block);
    // A directory that was restored or has failed over may not know that the block is ours.
    if ((this.#boot ?? block.boot) !== block.boot) block.next = block.last + 1n;
    while (block.next > block.last)
      await (block.renewal ??= this.#renew(scope, field, block).finally(() => (block.renewal = undefined)));
    if (block.next > largestOf(field))
      throw new RangeError(
        `${field.label} has no ids left: its largest is ${largestOf(field)}. Give it a wider type.`,
      );
    return String(block.next++);
  }

  get #boot(): string | undefined {
    return this.#directory.replicaSet.view.primary?.state?.boot;
  }

  async #renew(scope: RequestScope, field: Field, block: Block): Promise<void> {
    const doubled = block.size * 2n || FIRST_BLOCK;
    const size = [largestOf(field) / 1000n, LARGEST_BLOCK].reduce((a, b) => (a < b ? a : b), doubled);
    // Callers inside db.write may hold every connection of a pool while they wait for this.
    const requester = { requestId: scope.requestId, activity: scope.activity, extra: true };
    let used = block.last;
    const look = this.#shards
      .visit(scope, field, (place) =>
        place.read(async (connection) => {
          const highest = await highestId(connection, field);
          if (highest > used) used = highest;
          return [];
        }, requester),
      )
      .then(() => true);
    const directory: Queryable = { rows: (text, values = []) => this.#directory.write(text, values, scope) };
    let isWhole = (await atMost(LOOK_MS, look).catch(() => false)) ?? false;
    for (; ; isWhole = await look) {
      const boot = this.#boot;
      const last = await advanceCounter(directory, scope.tenant, field, { used, size, isWhole });
      if (last === undefined) continue;
      Object.assign(block, { next: last - size + 1n, last, size, boot: boot ?? this.#boot });
      return;
    }
  }
}
