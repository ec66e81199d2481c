import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { idOf, type Field, type Reference } from '../../../shared/data/routing/declarations.ts';
import type { EntityCatalog } from '../../../shared/data/routing/entity-catalog.ts';
import { advanceCounter, countedField, highestId } from '../../../shared/data/store/id-blocks.ts';
import { storedAmong, textOf } from '../../../shared/data/store/stored-values.ts';
import { needsClaims } from '../../../shared/data/store/unique-values.ts';
import { shown } from '../../../shared/platform/wrong-argument.ts';
import { OWNED_ID } from '../../../shared/request/ids.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { ShardDatabase } from '../cluster/shard-database.ts';
import { StoredClaims } from '../cluster/stored-claims.ts';
import { hasTable, isInPlace, streamRows } from '../cluster/stream-rows.ts';
import type { StoredSubgraph } from '../subgraphs/stored-subgraphs.ts';
import type { Finding } from './findings.ts';
import { repeatedValues } from './repeated-values.ts';

/** Of one kind of fault in one column, only so many are listed, and so kept in memory. */
const LISTED = 20;

/** One tenant's databases in a cluster, or in a named database. */
interface OpenCluster {
  readonly cluster: string;
  readonly subgraphs: readonly StoredSubgraph[];
  /** By residue. */
  readonly databases: readonly ShardDatabase[];
}

async function* flat<T>(batches: AsyncIterable<readonly T[]>): AsyncGenerator<T> {
  for await (const batch of batches) yield* batch;
}

/** What one subgraph's keys and placements promise of its rows, over all shards. */
class TableChecks {
  readonly #directory: Connection;
  readonly #tenant: Tenant;
  readonly #clusters: readonly OpenCluster[];
  readonly #subgraph: string;
  readonly #catalog: EntityCatalog;

  constructor(
    directory: Connection,
    tenant: Tenant,
    clusters: readonly OpenCluster[],
    subgraph: string,
    catalog: EntityCatalog,
  ) {
    this.#directory = directory;
    this.#tenant = tenant;
    this.#clusters = clusters;
    this.#subgraph = subgraph;
    this.#catalog = catalog;
  }

  async *findings(): AsyncGenerator<Finding> {
    const { entries, declared, chain } = this.#catalog;
    for (const entry of entries) {
      const counted = countedField(entry);
      if (counted) yield* this.#counterBehind(counted);
      const id = entry.table.sharded ? idOf(entry) : undefined;
      if (!id || id.property === 'userId') continue;
      const { globalId, unique } = chain.placements.of(entry.entity);
      if (id.column.kind === 'text' && !globalId) yield* this.#foreignIds(id);
      else if ((globalId || counted || id.column.type === 'uuid') && !unique.includes(id.property))
        yield* this.#repeated('id', id);
    }
    for (const field of declared.unique.filter(({ table }) => !table.legacy)) {
      yield* this.#repeated('unique', field);
      yield* this.#unclaimed(field);
    }
    for (const reference of declared.references) yield* this.#dangling(reference);
  }

  /** The clusters that have the table, each with the shards that hold its rows. */
  async #holding({ table }: Pick<Field, 'table'>, names?: readonly string[]): Promise<OpenCluster[]> {
    const holding: OpenCluster[] = [];
    for (const it of this.#clusters.filter(({ cluster }) => names?.includes(cluster) ?? true)) {
      if (await hasTable(it.databases[0] as ShardDatabase, table))
        holding.push(table.sharded ? it : { ...it, databases: it.databases.slice(0, 1) });
    }
    return holding;
  }

  /** The shards that `db.nextId` and the jobs of a reference ask. */
  async #shardsOf(field: Field): Promise<{ database: ShardDatabase; inPlace: string }[]> {
    return (await this.#holding(field, this.#catalog.chain.databasesOf(field.entity))).flatMap(
      ({ databases }) =>
        databases.map((database) => ({
          database,
          inPlace: field.table.sharded ? isInPlace(databases, database) : 'true',
        })),
    );
  }

  /** @param mend Mends all of them, listed or not, and runs once. */
  async *#listed<T>(
    kind: string,
    faults: AsyncIterable<T>,
    describe: (fault: T) => string,
    more: string,
    mend?: Finding['mend'],
  ): AsyncGenerator<Finding> {
    let mending: Promise<unknown> | undefined;
    const finding = (text: string): Finding => ({
      kind,
      message: `Tenant ${this.#tenant.name}, ${this.#subgraph}: ${text}`,
      mend: mend && ((operator) => (mending ? Promise.resolve() : (mending = mend(operator)))),
    });
    let count = 0;
    for await (const fault of faults) {
      yield finding(++count > LISTED ? `${more} than are listed.` : describe(fault));
      if (count > LISTED) return;
    }
  }

  /** A table that has no counter yet is not at fault: a new one starts above its ids. */
  async *#counterBehind(field: Field): AsyncGenerator<Finding> {
    const counter = async (): Promise<string | undefined> => {
      const text =
        'select last_id::text as last from directory.id_counters where tenant_id = $1 and table_name = $2';
      return (await this.#directory.rows<{ last: string }>(text, [this.#tenant.id, field.table.name]))[0]
        ?.last;
    };
    if ((await counter()) === undefined) return;
    const highest = await Promise.all(
      (await this.#shardsOf(field)).map(({ database }) => highestId(database, field)),
    );
    const used = highest.reduce((a, b) => (a > b ? a : b), 0n);
    // Read after the rows, so that it covers every id that it has given to them.
    if (used <= BigInt((await counter()) ?? used)) return;
    yield {
      kind: 'directory',
      message: `Tenant ${this.#tenant.name}, ${this.#subgraph}: the counter of ${field.label} is below the stored ids.`,
      mend: () => advanceCounter(this.#directory, this.#tenant, field, { used }),
    };
  }

  /** `db.load` looks for such a row on the shard that its id names, if it names one. */
  async *#foreignIds({ table, column, label, entity }: Field): AsyncGenerator<Finding> {
    const clusters = await this.#holding({ table });
    async function* rows(): AsyncGenerator<{ id: string; userId: string }> {
      for (const database of clusters.flatMap(({ databases }) => databases)) {
        yield* await database.rows<{ id: string; userId: string }>(
          `select ${column.sql} as id, t.user_id as "userId" from ${table.sql} t
           where not (${column.sql}::text collate "C" ~ $1 and split_part(${column.sql}::text, '_', 1) = t.user_id::text)
           order by 2, 1 limit ${LISTED + 1}`,
          [OWNED_ID.source],
        );
      }
    }
    const advice = `If such ids are meant, give ${entity.meta.className} globalId in its placement.`;
    yield* this.#listed(
      'id',
      rows(),
      ({ id, userId }) =>
        `${label} ${shown(id)} does not name its owner, user ${userId}, so db.load cannot find the row. ${advice}`,
      `more values of ${label} do not name their owners`,
    );
  }

  async *#repeated(kind: string, field: Field): AsyncGenerator<Finding> {
    for (const { databases } of await this.#holding(field)) {
      yield* this.#listed(
        kind,
        repeatedValues(databases, field),
        ({ text, rows, users }) =>
          `${rows} rows have the ${field.label} ${shown(text)}${users.length > 0 ? ` (user_id ${users.join(', ')})` : ''}. Change or delete all but one.`,
        `more values of ${field.label} are repeated`,
      );
    }
  }

  async *#unclaimed(field: Field): AsyncGenerator<Finding> {
    for (const { cluster, databases } of await this.#holding(field)) {
      if (!needsClaims(this.#catalog.chain, cluster, field)) continue;
      const claims = new StoredClaims(this.#directory, this.#tenant, cluster, databases, field);
      yield* this.#listed(
        'directory',
        flat(claims.unclaimed()),
        ({ text, userId }) =>
          `user ${userId} has the ${field.label} ${shown(text)} with no claim, so another could take it.`,
        `more values of ${field.label} have no claim`,
        () => claims.fill(),
      );
    }
  }

  async *#dangling(reference: Reference): AsyncGenerator<Finding> {
    const { from, to, onDelete } = reference;
    const mend: Finding['mend'] = async (operator) => {
      const session = await operator();
      const { actions } = session.subgraph(this.#subgraph).store.upkeep;
      const action = actions.find((it) => it.reference.from.label === from.label);
      for await (const values of this.#missing(reference)) await action?.carryOut(session.scope, values);
    };
    yield* this.#listed(
      'reference',
      flat(this.#missing(reference)),
      (value) => `${from.label} refers to the ${to.label} ${shown(value)}, which no row has.`,
      `more values of ${from.label} dangle`,
      onDelete === 'nothing' ? undefined : mend,
    );
  }

  /** The values that rows refer to and no row has. One may come once from each shard. */
  async *#missing({ from, to }: Reference): AsyncGenerator<string[]> {
    const targets = await this.#shardsOf(to);
    for (const { database, inPlace } of await this.#shardsOf(from)) {
      const batches = streamRows<{ value: string }>(
        database,
        `select distinct ${textOf(from.column.sql)} as value from ${from.table.sql} t
         where ${from.column.sql} is not null and ${inPlace} order by 1`,
      );
      for await (const rows of batches) {
        const values = rows.map(({ value }) => value);
        // A target on the wrong shard counts: it is a fault of its own, and no reason to delete what refers to it.
        const stored = new Set(
          (await Promise.all(targets.map((it) => storedAmong(it.database, to, values)))).flat(),
        );
        const missing = values.filter((value) => !stored.has(value));
        if (missing.length > 0) yield missing;
      }
    }
  }
}

/** Checks the ids, unique values and references of every subgraph's tables. */
export async function* checkTables(
  directory: Connection,
  tenant: Tenant,
  clusters: readonly OpenCluster[],
): AsyncGenerator<Finding> {
  const catalogs = new Map(
    clusters.flatMap(({ subgraphs }) => subgraphs.map((it) => [it.definition.name, it.catalog])),
  );
  for (const [name, catalog] of catalogs) {
    const own = clusters.filter(({ cluster }) => catalog.chain.databases.has(cluster));
    const said = new Set<string>();
    for await (const finding of new TableChecks(directory, tenant, own, name, catalog).findings())
      if (!said.has(finding.message) && said.add(finding.message)) yield finding;
  }
}
