import type { Ownership } from './shard-query.ts';
import { tokensOf, type Token } from './tokens.ts';

/**
 * During a reshard a shard also holds rows that it does not own. The planner takes `%  =` to match almost nothing, and
 * would give up the index that has the order; spelled this way, it expects almost every row to match.
 */
export function isOwned(alias: string, { modulus, residue }: Ownership): string {
  return `(${alias}.user_id % ${modulus} = ${residue})::int <> 0`;
}

const words = (text: string): Set<string | undefined> => new Set(text.split(' '));
const CLAUSES = 'where group having window order limit offset fetch for union intersect except returning';
const ENDS_FROM = words(CLAUSES);
const JOINS = words('join inner left right full cross natural');
const SYSTEM_COLUMNS = words('ctid xmin xmax cmin cmax tableoid');
const NO_ALIAS = words(`${CLAUSES} on using join inner left right full cross natural tablesample with`);
const BEFORE_QUERY = words('( ) ; union intersect except all distinct');

/** What is known of the text between one pair of brackets, or of a whole statement. */
interface Level {
  /** Set once it is known to be a statement, and not the arguments of `extract(… from …)`. */
  verb?: string;
  inFrom?: boolean;
  /** How many `case` have not ended. */
  cases: number;
  /** The condition that the statement's `where` is still to get, and whether that has begun. */
  owed?: { readonly condition: string; inWhere: boolean } | undefined;
}

/** One pass over a statement's tokens, which notes what to insert where. */
class Narrowing {
  readonly #sql: string;
  readonly #tokens: Token[];
  readonly #tables: ShardedTables;
  readonly #owned: Ownership;
  readonly #levels: Level[] = [{ cases: 0 }];
  #output = '';
  #copied = 0;

  constructor(sql: string, tables: ShardedTables, owned: Ownership) {
    this.#sql = sql;
    this.#tokens = tokensOf(sql);
    this.#tables = tables;
    this.#owned = owned;
  }

  run(): string {
    let expected: 'source' | 'target' | undefined;
    for (let i = 0; i < this.#tokens.length; i++) {
      if (expected) this.#narrow(i, expected);
      expected = this.#follow(i, expected === 'source');
    }
    this.#settle(this.#tokens.length);
    return this.#output + this.#sql.slice(this.#copied);
  }

  get #level(): Level {
    return this.#levels.at(-1) as Level;
  }

  #key(i: number): string | undefined {
    return this.#tokens[i]?.key;
  }

  /** Keeps track of the clause, and tells whether a table that is read or changed comes next. */
  #follow(i: number, atSource: boolean): 'source' | 'target' | undefined {
    const [level, key, before] = [this.#level, this.#key(i), this.#key(i - 1)];
    switch (key) {
      case '(':
      case '[':
        this.#levels.push({ cases: 0, inFrom: atSource });
        return atSource ? 'source' : undefined;
      case ')':
      case ']':
      case ';':
        this.#settle(i);
        this.#levels.pop();
        if (this.#levels.length === 0) this.#levels.push({ cases: 0 });
        return undefined;
      case 'select':
      case 'delete':
      case 'merge':
        if (key === 'select' || (!level.verb && this.#key(i + 1) === (key === 'merge' ? 'into' : 'from')))
          Object.assign(level, { verb: key, inFrom: false });
        return undefined;
      case 'update':
        if (before === 'do') level.inFrom = false;
        if (level.verb) return undefined;
        level.verb = key;
        return 'target';
      case 'from':
        if (!level.verb || before === 'distinct') return undefined;
        level.inFrom = before !== 'delete';
        return level.inFrom ? 'source' : 'target';
      case 'using':
        level.inFrom ||= level.verb === 'delete' || level.verb === 'merge';
        return level.inFrom ? 'source' : undefined;
      case 'join':
      case ',':
        return level.inFrom ? 'source' : undefined;
      case 'table':
        if (!(i === 0 || BEFORE_QUERY.has(before)) || !this.#tableAt(i + 1)) return undefined;
        this.#insert((this.#tokens[i] as Token).start, 'select * from');
        this.#copied = (this.#tokens[i] as Token).end;
        return 'source';
      case 'case':
      case 'end':
        level.cases += key === 'case' ? 1 : -1;
        return undefined;
    }
    if (key !== 'where' && (ENDS_FROM.has(key) || (key === 'on' && this.#key(i + 1) === 'conflict')))
      this.#settle(i);
    if (key === 'where' && level.owed) {
      if (this.#key(i + 1) === 'current' && this.#key(i + 2) === 'of') level.owed = undefined;
      else {
        this.#insert((this.#tokens[i] as Token).end, ' (');
        level.owed.inWhere = true;
      }
    }
    if (ENDS_FROM.has(key) || (key === 'when' && level.cases <= 0)) level.inFrom = false;
    return undefined;
  }

  /** The tokens of a sharded table's name, if `[only] [database.]schema.table [*]` begins here. */
  #tableAt(i: number): { first: number; last: number; next: number } | undefined {
    const first = this.#key(i) === 'only' ? i + 1 : i;
    let last = first;
    while (this.#key(last + 1) === '.') last += 2;
    const isSharded =
      last > first &&
      this.#tokens[last - 2]?.name === this.#tables.schema &&
      this.#tables.names.has(this.#tokens[last]?.name as string);
    if (!isSharded || this.#key(last + 1) === '(') return undefined;
    return { first, last, next: last + (this.#key(last + 1) === '*' ? 2 : 1) };
  }

  #narrow(i: number, use: 'source' | 'target'): void {
    const table = this.#tableAt(i);
    if (!table) return;
    const { first, last, next } = table;
    const key = this.#key(next);
    const isAlias =
      this.#tokens[next]?.name !== undefined && !NO_ALIAS.has(key) && !(use === 'target' && key === 'set');
    const alias = key === 'as' ? next + 1 : isAlias ? next : undefined;
    const name = alias === undefined ? this.#text(first, last) : this.#text(alias, alias);
    const condition = isOwned(name, this.#owned);
    if (use === 'target') return this.#owe(condition);

    let end = alias ?? next - 1;
    const { start } = this.#tokens[i] as Token;
    if (alias !== undefined && this.#key(end + 1) === '(') {
      // Its columns get other names, so the condition must come first.
      this.#insert(start, '(select * from ');
      return this.#insertAfter(next - 1, ` t where ${isOwned('t', this.#owned)})`);
    }
    while (this.#key(end + 1) === 'tablesample' || this.#key(end + 1) === 'repeatable')
      end = this.#closing(end + 1);
    if (this.#needsBareTable(i, end)) return this.#owe(condition);
    // Unlike a subquery, a join with no columns leaves it a table: with its primary key, system columns and locks.
    this.#insert(start, '(');
    this.#insertAfter(end, ` join (select) owned_${i} on ${condition})`);
  }

  /** A join hides its tables' system columns from a name with no qualifier, which could then mean an outer table's. */
  #needsBareTable(first: number, last: number): boolean {
    const { verb } = this.#level;
    const isJoined = this.#key(first - 1) === 'join' || JOINS.has(this.#key(last + 1));
    if (isJoined || !verb || verb === 'merge') return false;
    return this.#tokens.some(({ name }, i) => SYSTEM_COLUMNS.has(name) && this.#key(i - 1) !== '.');
  }

  #owe(condition: string): void {
    const { owed } = this.#level;
    this.#level.owed = { condition: owed ? `${owed.condition} and ${condition}` : condition, inWhere: false };
  }

  /** Ends the statement's `where` before this token. */
  #settle(i: number): void {
    const { owed } = this.#level;
    if (owed) this.#insertAfter(i - 1, `${owed.inWhere ? ') and' : ' where'} ${owed.condition} `);
    this.#level.owed = undefined;
  }

  /** The bracket that closes the first one to open. */
  #closing(from: number): number {
    for (let [i, depth] = [from, 0]; i < this.#tokens.length; i++) {
      if (this.#key(i) === '(') depth++;
      if (this.#key(i) === ')' && --depth === 0) return i;
    }
    return this.#tokens.length - 1;
  }

  #text(first: number, last: number): string {
    return this.#sql.slice(this.#tokens[first]?.start, this.#tokens[last]?.end);
  }

  #insertAfter(i: number, text: string): void {
    this.#insert(this.#tokens[i]?.end ?? this.#sql.length, text);
  }

  #insert(at: number, text: string): void {
    this.#output += this.#sql.slice(this.#copied, at) + text;
    this.#copied = Math.max(at, this.#copied);
  }
}

/** Those of one subgraph, which are all in its schema. */
export interface ShardedTables {
  readonly schema: string;
  readonly names: ReadonlySet<string>;
}

/**
 * The statement, changed so that it reads, updates and deletes only rows that the shard owns, wherever it names one of
 * the tables. It is changed at all times, since neither a shard nor this process knows for sure when other rows are there.
 * Row-level security cannot do this: it does not bind a superuser, and it stops the replication by which rows move.
 */
export function onOwnedRows(sql: string, tables: ShardedTables, owned: Ownership): string {
  if (owned.modulus === 1 || !/\b(from|update|using|table)\b/i.test(sql)) return sql;
  return new Narrowing(sql, tables, owned).run();
}
