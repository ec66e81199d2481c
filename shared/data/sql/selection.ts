import { hash } from 'node:crypto';
import { wrongArgument } from '../../platform/wrong-argument.ts';
import { isUserId } from '../../request/ids.ts';
import { codeOf } from '../postgres/failure.ts';
import { isOwned } from './owned-rows.ts';
import type { ShardQuery } from './shard-query.ts';
import type { Table } from './table.ts';
import { conditionsOf, conditionToSql, listRefused, Parameters, type Condition } from './where.ts';

type Conditions = Readonly<Record<string, unknown>>;

const NO_SCHEMA = '3F000';
/** A malformed value, or a type that lacks the operator. */
const UNFIT_OPERAND = /^(22|42883|42725|0A000)/;

/** Null, like text that is no user id, is the owner of no row. */
function ownerIn(userId: unknown): string | undefined {
  if (userId === undefined || typeof userId === 'string') return userId;
  if (userId === null) return '';
  throw Array.isArray(userId)
    ? listRefused('userId', userId)
    : wrongArgument('where.userId', "one user's id, as a string", userId);
}

/** The rows of a table that a `Where` matches. The queries made from it are keyed by the owner, or by '' for all. */
export class Selection {
  readonly table: Table;
  readonly owner: string | undefined;
  /** No row can match, so no shard need be asked. */
  readonly isEmpty: boolean;
  readonly #conditions: Condition[];
  readonly #alternatives: Condition[][] | undefined;

  /** @param anyOf What a row scope has opened: a row must also fit one of these. */
  constructor(table: Table, where: Conditions, anyOf?: readonly Conditions[]) {
    const only = anyOf?.length === 1 ? anyOf[0]?.userId : undefined;
    const given = where.userId === undefined ? (only ?? undefined) : where.userId;
    const owner = table.sharded ? ownerIn(given) : undefined;
    this.table = table;
    this.owner = owner;
    this.isEmpty = anyOf?.length === 0 || (owner !== undefined && !isUserId(owner));
    this.#conditions = conditionsOf(table, where, table.sharded ? 'userId' : undefined);
    this.#alternatives = this.isEmpty ? undefined : anyOf?.map((match) => conditionsOf(table, match));
  }

  /** Throws the error of a failed query, by the name of its condition. Only PostgreSQL knows the values and operators of every type. */
  explain(error: unknown): never {
    const { table } = this;
    const code = codeOf(error) ?? '';
    const suspects = this.#conditions.filter(([property, operator, operand]) =>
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
      prepared: compared.every(([, , operand]) => operand === undefined),
      expression: (ownership) => {
        const parameters = new Parameters();
        const owned = owner === undefined ? isOwned('t', ownership) : 't.user_id = k.key::bigint';
        const allOf = (some: Condition[]): string[] =>
          some.map((it) => conditionToSql(table, it, parameters));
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
