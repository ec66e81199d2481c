import { hash } from 'node:crypto';
import { isUserId } from '../../request/ids.ts';
import type { Ownership, ShardQuery } from './shard-query.ts';
import type { Table } from './table.ts';
import { activeConditions, conditionsToSql, Parameters } from './where.ts';

type Conditions = Readonly<Record<string, unknown>>;

/** The rows of a table that a `Where` matches. The queries made from it are keyed by the owner, or by '' for all. */
export class Selection {
  readonly table: Table;
  readonly owner: string | undefined;
  /** No row can match, so no shard need be asked. */
  readonly isEmpty: boolean;
  readonly #conditions: [string, unknown][];
  readonly #alternatives: [string, unknown][][] | undefined;

  /** @param anyOf What a row scope has opened: a row must also fit one of these. */
  constructor(table: Table, where: Conditions, anyOf?: readonly Conditions[]) {
    const only = anyOf?.length === 1 ? anyOf[0]?.userId : undefined;
    const owner = where.userId === undefined ? (only ?? undefined) : where.userId;
    this.table = table;
    this.owner = table.sharded ? (owner as string | undefined) : undefined;
    this.isEmpty = anyOf?.length === 0 || (this.owner !== undefined && !isUserId(this.owner));
    this.#conditions = activeConditions(where).filter(
      ([property]) => !table.sharded || property !== 'userId',
    );
    this.#alternatives = anyOf?.map(activeConditions);
  }

  /**
   * @param shape What tells this query from others on the same rows.
   * @param reads The properties, beside the conditions', whose change in any row can change the value.
   * @param sql Is given `from … where …`, to which it may add conditions.
   * @param rowKeys The rows whose content is part of the value.
   */
  query<V>(
    shape: [kind: string, ...unknown[]],
    reads: readonly string[],
    sql: (from: string, parameters: Parameters) => string,
    rowKeys: (value: V) => string[] = () => [],
  ): ShardQuery<V> {
    const { table, owner } = this;
    const { name } = table;
    const [conditions, alternatives] = [this.#conditions, this.#alternatives];
    const compared = [...conditions, ...(alternatives?.flat() ?? [])];
    return {
      id: hash(
        'sha256',
        JSON.stringify([table.id, owner === undefined, conditions, shape, ...(alternatives ?? [])]),
        'base64url',
      ).slice(0, 27),
      table,
      kind: shape[0],
      // A plan that is kept must suit every value, and one for a common value can be ruinous for a rare one.
      prepared: compared.every(([, condition]) => condition === null),
      expression: (ownership) => {
        const parameters = new Parameters();
        const owned = owner === undefined ? ownedRows(ownership) : 't.user_id = k.key::bigint';
        const allOf = (some: [string, unknown][]): string[] => conditionsToSql(table, some, parameters);
        const opened = alternatives?.map((some) => allOf(some).join(' and ')).join(' or ');
        const where = [
          table.sharded ? owned : 'true',
          ...allOf(conditions),
          ...(opened ? [`(${opened})`] : []),
        ].join(' and ');
        return { text: sql(`from ${table.sql} t where ${where}`, parameters), values: parameters.values };
      },
      tags: (key, value) => {
        if (owner !== undefined) return [name, `${name}@${key}`];
        const columns = [...compared.map(([property]) => property), ...reads].map(
          (it) => table.column(it).name,
        );
        return [
          name,
          `${name}+`,
          ...columns.map((it) => `${name}.${it}`),
          ...rowKeys(value).map((it) => `${name}#${it}`),
        ];
      },
    };
  }
}

/**
 * During a reshard a shard also holds rows that it does not own. The planner takes `%  =` to match almost nothing, and
 * would give up the index that has the order; spelled this way, it expects almost every row to match.
 */
function ownedRows({ modulus, residue }: Ownership): string {
  return `(t.user_id % ${modulus} = ${residue})::int <> 0`;
}

export function countQuery(selection: Selection): ShardQuery<number> {
  return selection.query(['count'], [], (from) => `select to_json(count(*)) ${from}`);
}

/** How many rows have each value of a text property. Rows without one are left out. */
export function countByQuery(
  selection: Selection,
  property: string,
): ShardQuery<[value: string, count: number][]> {
  const { sql } = selection.table.column(property);
  return selection.query(
    ['countBy', property],
    [property],
    (from) => `
      select coalesce(json_agg(json_build_array(value, count)), '[]')
      from (select ${sql}::text as value, count(*) ${from} and ${sql} is not null group by 1) groups`,
  );
}
