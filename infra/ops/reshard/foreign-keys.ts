import { shardedTables, type ShardDatabase } from '../cluster/shard-database.ts';
import { openDatabases, type Move } from './move.ts';

// Rows are copied and deleted with triggers off, so PostgreSQL checks no foreign key during a reshard. This file does.

/** One end of a foreign key. Its names are quoted. */
interface End {
  readonly table: string;
  readonly columns: readonly string[];
  readonly moves: boolean;
}

interface ForeignKey {
  readonly name: string;
  readonly from: End;
  readonly to: End;
}

const end = (relation: string, columns: string): string => `(
  select json_build_object(
    'table', format('%I.%I', nspname, relname),
    'moves', coalesce(pg_partition_root(c.oid), c.oid::regclass) = any ($1::text[]::regclass[]),
    'columns', array(
      select quote_ident(attname) from unnest(${columns}) with ordinality key (attnum, place)
        join pg_attribute using (attnum) where attrelid = c.oid order by place))
  from pg_class c join pg_namespace n on n.oid = relnamespace where c.oid = ${relation})`;

const KEYS = `
  select quote_ident(conname) as name, ${end('conrelid', 'conkey')} as from, ${end('confrelid', 'confkey')} as to
  from pg_constraint where contype = 'f' and conparentid = 0 order by conname`;

/** The keys, in any schema, with an end in a table that moves or in one of its partitions. */
async function foreignKeys({ subgraphs }: Move, database: ShardDatabase): Promise<ForeignKey[]> {
  const tables = (await shardedTables(database, subgraphs)).map(({ name }) => name);
  return (await database.rows<ForeignKey>(KEYS, [tables])).filter(({ from, to }) => from.moves || to.moves);
}

const staysWithOwner = ({ from, to }: ForeignKey): boolean =>
  from.columns.some((column, i) => column === 'user_id' && to.columns[i] === 'user_id');

const described = ({ name, from, to }: ForeignKey): string =>
  `the foreign key ${name} of ${from.table} refers to ${to.table}`;

const dropping = ({ name, from }: ForeignKey): string =>
  `"alter table ${from.table} drop constraint ${name}"`;

const joined = ({ from, to }: ForeignKey): string =>
  from.columns.map((column, i) => `f.${column} = t.${to.columns[i]}`).join(' and ');

/** The keys that cannot hold once users are on other shards, whatever the rows are. */
async function brokenKeys(move: Move, database: ShardDatabase): Promise<string[]> {
  return (await foreignKeys(move, database)).flatMap((key) => {
    if (!key.to.moves || (key.from.moves && staysWithOwner(key))) return [];
    const why = key.from.moves
      ? 'without matching user_id to user_id, so a row and its target can end up on different shards. Add user_id to the key'
      : `whose rows move, while those of ${key.from.table} stay. Make it a sharded table with user_id in the key`;
    return `${database.label}: ${described(key)}, ${why}, or run ${dropping(key)}.`;
  });
}

/**
 * A key to a table that stays holds if every shard has that table's rows, as when a migration fills it. The shards in
 * use show whether they do. With only one, a table that has an entity or is no subgraph's is taken to be its alone.
 */
async function keysToLocalRows(move: Move, sources: readonly ShardDatabase[]): Promise<string[]> {
  const found: { key: ForeignKey; label: string; contents: string }[] = [];
  for (const source of sources) {
    for (const key of (await foreignKeys(move, source)).filter(({ to }) => !to.moves)) {
      const [{ sum, isLocal } = {}] = await source.rows<{ sum?: string; isLocal?: boolean }>(
        `select (select sum(hashtextextended(row(${key.to.columns.join()})::text collate "C", 0)) from ${key.to.table})::text as sum,
           nspname <> all ($2) or c.oid in (select to_regclass(entity) from unnest($3::text[]) entity) as "isLocal"
         from pg_class c join pg_namespace n on n.oid = relnamespace where c.oid = $1::regclass`,
        [
          key.to.table,
          move.subgraphs.map(({ definition }) => definition.name),
          move.subgraphs.flatMap(({ tables }) => tables.map(({ sql }) => sql)),
        ],
      );
      found.push({
        key,
        label: source.label,
        contents: sources.length === 1 && isLocal ? 'local' : `${sum}`,
      });
    }
  }
  return [...Map.groupBy(found, ({ key }) => described(key)).values()].flatMap((copies) => {
    const { key, label, contents } = copies[0] as (typeof found)[number];
    const isAlike = copies.length === sources.length && copies.every((it) => it.contents === contents);
    if (isAlike && contents !== 'local') return [];
    return `${label}: ${described(key)}, which does not move, and whose rows are not on every shard. Give every shard the same rows, or run ${dropping(key)}.`;
  });
}

/** What stands in the way in one tenant's databases that have users. */
export async function keyProblems(move: Move, sources: readonly ShardDatabase[]): Promise<string[]> {
  const broken = await Promise.all(sources.map((source) => brokenKeys(move, source)));
  return [...broken.flat(), ...(await keysToLocalRows(move, sources))];
}

/** Whether a shard lacks a row that stays elsewhere, to which one of its new rows refers. */
async function lacksTargets({ from }: Move, database: ShardDatabase, key: ForeignKey): Promise<boolean> {
  const [table] = await database.rows('select to_regclass($1) is not null as exists', [key.to.table]);
  if (!table?.exists) return true;
  const dangling = await database.rows(
    `select from ${key.from.table} f
     where user_id % ${from} <> ${database.shard.residue} and row(${key.from.columns.join()}) is not null
       and not exists (select from ${key.to.table} t where ${joined(key)}) limit 1`,
  );
  return dangling.length > 0;
}

/** The last look before the cutover: at keys that were added meanwhile, and at what the copied rows refer to. */
export async function copiedKeyProblems(move: Move): Promise<string[]> {
  const problems: string[] = [];
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant]);
    for (const source of databases.slice(0, move.from)) problems.push(...(await brokenKeys(move, source)));
    const keys = await foreignKeys(move, databases[0] as ShardDatabase);
    for (const key of keys.filter(({ to }) => !to.moves)) {
      for (const target of databases.slice(0, move.to)) {
        if (await lacksTargets(move, target, key))
          problems.push(
            `${target.label}: ${described(key)}, which lacks rows there that the users who come need. Add them, or run ${dropping(key)} on every shard.`,
          );
      }
    }
  }
  return problems;
}

/** The keys by which a table that stays refers to one that moves. */
export async function keysFromOutside(move: Move, database: ShardDatabase): Promise<ForeignKey[]> {
  return (await foreignKeys(move, database)).filter(({ from }) => !from.moves);
}

/** What would be left dangling if the shard kept only the rows that it owns under `modulus`. */
export async function strandedRows(move: Move, database: ShardDatabase, modulus: number): Promise<string[]> {
  const problems: string[] = [];
  for (const key of await keysFromOutside(move, database)) {
    const [found] = await database.rows<{ rows: string }>(
      `select count(*) as rows from ${key.from.table} f join ${key.to.table} t on ${joined(key)}
       where t.user_id % ${modulus} <> ${database.shard.residue}`,
    );
    if (found?.rows === '0') continue;
    problems.push(
      `${database.label}: ${described(key)}, and in ${found?.rows} of its rows to users who are on another shard now. ` +
        `Those rows do not move. Copy what you need of them, then delete them there or run ${dropping(key)}.`,
    );
  }
  return problems;
}
