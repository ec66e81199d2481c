import type { Field } from '../../../shared/data/routing/declarations.ts';
import { spellingOf, textOf } from '../../../shared/data/store/stored-values.ts';
import type { ShardDatabase } from '../cluster/shard-database.ts';
import { isInPlace, streamRows } from '../cluster/stream-rows.ts';

/** The rows of one shard that have one value. */
interface Group {
  /** Its spelling in hex, which JavaScript and PostgreSQL sort alike. */
  readonly key: string;
  readonly text: string;
  readonly rows: number;
  /** The lowest and the highest. */
  readonly users: readonly string[];
}

interface RepeatedValue {
  readonly text: string;
  readonly rows: number;
  /** Some of the rows' owners. */
  readonly users: readonly string[];
}

/** Merges streams that are sorted by key, and gives all the groups of a key together. */
async function* byKey(streams: readonly AsyncGenerator<Group[]>[]): AsyncGenerator<Group[][]> {
  let open = streams.map((stream) => ({ stream, groups: [] as Group[] }));
  try {
    for (;;) {
      await Promise.all(
        open.map(async (it) => {
          if (it.groups.length === 0)
            it.groups = ((await it.stream.next()).value as Group[] | undefined) ?? [];
        }),
      );
      open = open.filter(({ groups }) => groups.length > 0);
      // No stream has anything more up to here.
      const [bound] = open.map(({ groups }) => (groups.at(-1) as Group).key).sort();
      if (bound === undefined) return;
      const ready = open.flatMap(({ groups }) =>
        groups.splice(0, groups.findLastIndex(({ key }) => key <= bound) + 1),
      );
      yield [...Map.groupBy(ready, ({ key }) => key).values()];
    }
  } finally {
    await Promise.all(streams.map((stream) => stream.return(undefined)));
  }
}

/**
 * The values that more than one row has, on one shard or on several. Each shard sorts its own, so memory stays flat.
 * @param databases Those that hold the table.
 */
export async function* repeatedValues(
  databases: readonly ShardDatabase[],
  field: Field,
): AsyncGenerator<RepeatedValue> {
  const { table, column } = field;
  // A table in one place is compared there, whatever its column's type.
  const spell = databases.length > 1 ? await spellingOf(databases[0] as ShardDatabase, field) : undefined;
  const text = `min(${textOf(column.sql)})`;
  const streams = databases.map((database) =>
    streamRows<Group>(
      database,
      `select encode(convert_to(${spell?.(column.sql) ?? text}, 'UTF8'), 'hex') collate "C" as key, ${text} as text,
         count(*)::int as rows, ${table.sharded ? 'array[min(t.user_id), max(t.user_id)]' : `'{}'`}::text[] as users
       from ${table.sql} t where ${column.sql} is not null and ${table.sharded ? isInPlace(databases, database) : 'true'}
       group by ${spell ? '1' : `${column.sql} having count(*) > 1`} order by 1`,
    ),
  );
  for await (const batch of byKey(streams)) {
    for (const groups of batch) {
      const rows = groups.reduce((sum, group) => sum + group.rows, 0);
      if (rows > 1)
        yield {
          text: (groups[0] as Group).text,
          rows,
          users: [...new Set(groups.flatMap(({ users }) => users))],
        };
    }
  }
}
