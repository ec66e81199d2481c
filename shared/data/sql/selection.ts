import { hash } from 'node:crypto';
import { codeOf } from '../postgres/failure.ts';
import { isOwned } from './owned-rows.ts';
import { FIRST_PARAMETER, type Narrowing, type ShardQuery } from './shard-query.ts';
import type { Table } from './table.ts';
import {
  alternativesOf,
  comparable,
  conditionsOf,
  conditionToSql,
  isTest,
  Parameters,
  type Condition,
  type Test,
} from './where.ts';

type Conditions = Readonly<Record<string, unknown>>;

const NO_SCHEMA = '3F000';
/** A malformed value, or a type that lacks the operator. */
const UNFIT_OPERAND = /^(22|42883|42725|0A000)/;
/** A longer list would make an entry slower to judge than to read again. */
const MOST_VALUE_TAGS = 1000;

function testsIn(conditions: readonly Condition[]): Test[] {
  return conditions.flatMap((it) => (isTest(it) ? [it] : it.anyOf.flatMap(testsIn)));
}

function isOwnerList(condition: Condition): boolean {
  return isTest(condition) && condition[0] === 'userId' && condition[1] === '$in';
}

/** The users outside whom no row meets the conditions. Undefined if they name none. */
function ownersOf(conditions: readonly Condition[]): readonly string[] | undefined {
  let owners: readonly string[] | undefined;
  for (const condition of conditions) {
    let named: readonly string[] | undefined;
    if (isTest(condition)) named = isOwnerList(condition) ? (condition[2] as string[]) : undefined;
    else {
      const each = condition.anyOf.map(ownersOf);
      named = each.includes(undefined) ? undefined : [...new Set(each.flat() as string[])];
    }
    const earlier: Set<string> | undefined = owners && new Set(owners);
    if (named) owners = earlier ? named.filter((it) => earlier.has(it)) : named;
  }
  return owners;
}

function isNever(condition: Condition): boolean {
  return isTest(condition)
    ? condition[1] === '$in' && condition[2]?.length === 0
    : condition.anyOf.length === 0;
}

function valuesIn(key: string): string[] {
  const start = key.indexOf('_') + 1;
  return start === 0 ? [] : (JSON.parse(key.slice(start)) as string[]);
}

/**
 * The rows of a table that a `Where` matches.
 *
 * Its owner and the values of its equalities make its `key`, and all else makes the id of its queries. So selections
 * that differ only in those values are read in one batch.
 */
export class Selection {
  readonly table: Table;
  /** Set if only these users can have matching rows. */
  readonly owners: readonly string[] | undefined;
  /** Set if that is one user. */
  readonly owner: string | undefined;
  /** `OWNER_["VALUE",…]`, of which either part may be missing. */
  readonly key: string;
  /** No row can match, so no shard need be asked. */
  readonly isEmpty: boolean;
  readonly #equalities: Test[] = [];
  readonly #others: Condition[] = [];

  /** @param anyOf What a row scope has opened: a row must also fit one of these. */
  constructor(table: Table, where: Conditions, anyOf?: readonly Conditions[]) {
    const conditions = conditionsOf(table, where);
    if (anyOf) conditions.push(...alternativesOf(table, anyOf, 'rowScopes'));
    this.table = table;
    this.owners = table.sharded ? ownersOf(conditions) : undefined;
    this.owner = this.owners?.length === 1 ? this.owners[0] : undefined;
    this.isEmpty = this.owners?.length === 0 || conditions.some(isNever);
    for (const it of conditions) {
      // PostgreSQL has no list of arrays in which to send a batch's values.
      if (isTest(it) && it[1] === '=' && it[2] !== undefined && !table.column(it[0]).type.endsWith('[]'))
        this.#equalities.push(it);
      else if (this.owner === undefined || !isOwnerList(it)) this.#others.push(it);
    }
    const values = this.#equalities.map(([, , operand]) => operand);
    this.key = (this.owner ?? '') + (values.length > 0 ? `_${JSON.stringify(values)}` : '');
  }

  /** Whether the error may be due to a value of another selection in the batch. */
  mayBeAnothers(error: unknown): boolean {
    return this.#equalities.length > 0 && /^22/.test(codeOf(error) ?? '');
  }

  /** Whether PostgreSQL has refused the value of the first equality as none of its column's type. */
  hasMalformedValue(error: unknown): boolean {
    const cause = error instanceof TypeError ? error.cause : error;
    const { where = '' } = (cause ?? {}) as { where?: string };
    return this.mayBeAnothers(cause) && /\$(\d+)/.exec(where)?.[1] === String(FIRST_PARAMETER);
  }

  /** Throws the error of a failed query, by the name of its condition. Only PostgreSQL knows the values and operators of every type. */
  explain(error: unknown): never {
    const { table } = this;
    const code = codeOf(error) ?? '';
    const suspects = this.#tests().filter(([property, operator, operand]) =>
      code === NO_SCHEMA
        ? operator === '$search'
        : UNFIT_OPERAND.test(code) && operand !== undefined && table.column(property).operand.unchecked,
    );
    if (suspects.length === 0) throw error;
    const names = [...new Set(suspects.map(([property]) => `where.${property}`))].join(' or ');
    const reason = code === NO_SCHEMA ? 'a legacy database has no $search' : (error as Error).message;
    throw new TypeError(`${names} does not suit its column in ${table.name}: ${reason}.`, { cause: error });
  }

  /**
   * The query serves every selection that differs from this one only in its key.
   * @param shape What tells this query from others on the same rows.
   * @param reads The properties, beside the conditions', whose change in any row can change the value.
   * @param sql Is given `from … where …`, to which it may add conditions.
   * @param rowKeys The rows whose content is part of the value.
   */
  query<V>(
    shape: [kind: string, ...unknown[]],
    reads: readonly string[],
    sql: (from: string, parameters: Parameters) => string,
    rowKeys?: (value: V) => string[],
  ): ShardQuery<V> {
    const { table, owner } = this;
    const { name } = table;
    const equal = this.#equalities.map(([property]) => property);
    const identity = [table.id, owner === undefined, equal, this.#others, shape];
    return {
      id: hash('sha256', JSON.stringify(identity), 'base64url').slice(0, 27),
      table,
      kind: shape[0],
      // A plan that is kept must suit every value, and one for a common value can be ruinous for a rare one.
      prepared: equal.length === 0 && this.#others.every((it) => isTest(it) && it[2] === undefined),
      hasValuesInKeys: equal.length > 0,
      expression: (ownership, keys) => {
        const parameters = new Parameters();
        const owned =
          owner === undefined ? isOwned('t', ownership) : `t.user_id = split_part(k.key, '_', 1)::bigint`;
        const where = [
          table.sharded ? owned : 'true',
          ...this.#equalitiesToSql(keys.map(valuesIn), parameters),
          ...this.#others.map((it) => conditionToSql(table, it, parameters)),
        ].join(' and ');
        return { text: sql(`from ${table.sql} t where ${where}`, parameters), values: parameters.values };
      },
      tags: (key, value) => {
        if (owner !== undefined) return [name, `${name}@${key.split('_', 1)[0]}`];
        const rows = rowKeys && table.hasRowTags ? rowKeys(value) : [];
        const used = [...this.#tests().map(([property]) => property), ...reads].map((it) => table.column(it));
        const columns =
          (rowKeys && !table.hasRowTags) || used.some((it) => it.virtual)
            ? table.columnNames
            : used.map((it) => it.name);
        return [
          name,
          `${name}+`,
          ...columns.map((it) => `${name}.${it}`),
          ...rows.map((it) => `${name}#${it}`),
        ];
      },
      narrowings: (key) => this.#narrowings(valuesIn(key)),
    };
  }

  #tests(): Test[] {
    return [...this.#equalities, ...testsIn(this.#others)];
  }

  #equalitiesToSql(batch: string[][], parameters: Parameters): string[] {
    return this.#equalities.map(([property], i) => {
      const values = batch.map((it) => it[i] as string);
      // The planner can judge how rare a value is only if all keys have it.
      if (values.every((it) => it === values[0]))
        return conditionToSql(this.table, [property, '=', values[0]], parameters);
      const column = this.table.column(property);
      const [left, list] = [comparable(column), parameters.add(values)];
      const { cast } = column.operand;
      // The first half is planned away. It gives the list the column's type, with no length or scale to cut a value to.
      return cast
        ? `${left} = (${list}${cast}[])[k.n]`
        : `(false and ${left} = any (${list}) or ${left} = (${list})[k.n])`;
    });
  }

  #narrowings(values: string[]): Narrowing[] {
    const { table, owners, owner } = this;
    const lists = [
      ...this.#equalities.map(([property], i) => ({ property, operands: [values[i] as string] })),
      ...this.#others.flatMap((it) =>
        isTest(it) && it[1] === '$in' ? { property: it[0], operands: it[2] as string[] } : [],
      ),
    ];
    const narrowings = lists.flatMap(({ property, operands }): Narrowing | [] => {
      const { name, operand } = table.column(property);
      if (operands.length > MOST_VALUE_TAGS || !table.loggedColumns.has(name)) return [];
      const spelled = operands.map((it) => operand.logged?.spell(it));
      if (!spelled.every((it) => it !== undefined)) return [];
      const column = `${table.name}=${name}`;
      return {
        column,
        tags: [table.name, ...spelled.map((it) => `${column}:${hash('sha256', it).slice(0, 8)}`)],
      };
    });
    if (owners && owner === undefined && owners.length <= MOST_VALUE_TAGS)
      narrowings.push({ tags: [table.name, ...owners.map((it) => `${table.name}@${it}`)] });
    return narrowings;
  }
}

export function countQuery(selection: Selection): ShardQuery<number> {
  return selection.query(['count'], [], (from) => `select to_json(count(*)) ${from}`);
}

/** How many rows have each value of a text property. Rows without one are left out. */
export function countByQuery(
  selection: Selection,
  property: string,
): ShardQuery<[value: string, count: number][]> {
  const { sql, kind, json, text } = selection.table.column(property);
  return selection.query(
    ['countBy', property, kind],
    [property],
    (from) => `
      select coalesce(json_agg(json_build_array(value, count)), '[]')
      from (select ${kind === 'time' ? json : text} as value, count(*) ${from} and ${sql} is not null group by 1) groups`,
  );
}
