import type { Logger } from 'pino';
import type { Activity } from '../../platform/telemetry/activity.ts';
import { LostTime } from '../../request/request-scope.ts';
import type { Connection } from '../postgres/connection.ts';
import { codeOf } from '../postgres/failure.ts';
import type { NodeState } from '../postgres/node-state.ts';

/** Why work went to the node that it did. These words are shown by explain, in spans and as a label. */
export type ChoiceReason =
  | 'replica is caught up'
  | 'primary is down'
  | 'latest data required'
  | 'replica failed the read'
  | 'no replica available'
  | 'replica behind your write'
  | 'replica is lagging'
  | 'write';

export function roleFor(reason: ChoiceReason): NodeState['role'] {
  return reason === 'replica is caught up' || reason === 'primary is down' ? 'replica' : 'primary';
}

/** On whose behalf a shard is used. A request's scope is one. */
export interface Requester {
  readonly requestId?: string;
  readonly activity?: Activity | undefined;
  readonly lost?: LostTime | undefined;
  /** Goes to the head of the pool's queue. */
  readonly urgent?: boolean;
  /** Gets a connection beyond the pool's size, since all that hold one may be waiting for this call. */
  readonly extra?: boolean;
}

/** What the replica router decided for one attempt. */
export interface NodeChoice {
  readonly node: { readonly name: string };
  readonly reason: ChoiceReason;
}

/** When a shard is slow, all its statements are, and a line for each would slow this process too. */
const LINES_A_SECOND = 10;

/** Sees each use of one replica set's nodes, and each statement: for metrics, the slow-query log, traces and explain. */
export class Observer {
  /** Attempts, by why they went where they did. */
  readonly reads: Partial<Record<ChoiceReason, number>> = {};
  readonly statements = { all: 0, slow: 0, seconds: 0 };
  readonly #shard: string;
  readonly #slowMs: number;
  readonly #logger: Logger;
  #second = 0;
  #lines = 0;

  constructor(shard: string, slowMs: number, logger: Logger) {
    this.#shard = shard;
    this.#slowMs = slowMs === 0 ? Infinity : slowMs;
    this.#logger = logger;
  }

  /** Notes one use of a node. `attach` is for the connection that it gets, and the caller ends `activity`. */
  watch(
    { node, reason }: NodeChoice,
    database: string,
    requester: Requester | undefined,
  ): { activity: Activity | undefined; attach(connection: Connection): void } {
    if (reason !== 'write') this.reads[reason] = (this.reads[reason] ?? 0) + 1;
    const activity = requester?.activity?.begin('database', node.name, {
      shard: this.#shard,
      node: node.name,
      role: roleFor(reason),
      reason,
    });
    const attach = (connection: Connection): void => {
      if (activity)
        activity.details.waitMs = Math.round((performance.now() - activity.startedAt) * 1000) / 1000;
      connection.onStatement = (text, startedAt, error) => {
        const ms = performance.now() - startedAt;
        this.statements.all++;
        this.statements.seconds += ms / 1000;
        if (ms >= this.#slowMs) {
          const trace = requester?.activity?.recording.trace;
          const where = { node: node.name, database, requestId: requester?.requestId, traceId: trace?.id };
          this.#logSlow(text, { ms: Math.round(ms), ...where, code: codeOf(error) });
        }
        if (!activity) return;
        const statement = maskSql(text);
        const verb = /^\w+/.exec(statement)?.[0].toUpperCase() ?? 'sql';
        activity.begin('sql', verb, { statement }, startedAt)?.end(error);
      };
    };
    return { activity, attach };
  }

  #logSlow(text: string, fields: object): void {
    this.statements.slow++;
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.#second) [this.#second, this.#lines] = [second, 0];
    if (++this.#lines > LINES_A_SECOND) return;
    this.#logger.warn({ shard: this.#shard, ...fields, statement: maskSql(text) }, 'Slow query');
  }
}

const MAX_SCANNED = 20_000;
const MAX_SHOWN = 2000;

// Each quoted form also ends at the end of the text, so a literal that was cut short is still hidden.
const TOKEN = new RegExp(
  [
    /(?<comment>--.*|\/\*[^]*?(?:\*\/(?![^]*\*\/)|$))/,
    /e'(?:[^'\\]|\\[^]?|'')*'?/,
    /'(?:[^']|'')*'?/,
    /(?<tag>\$(?:[\p{L}_][\p{L}\w]*)?\$)[^]*?(?:\k<tag>|$)/u,
    /(?:true|false)(?![\w$])/,
    /(?<kept>"(?:[^"]|"")*"|\$\d+|[\p{L}_][\p{L}\w$]*)/u,
    /\.?\d[\w.]*(?:(?<=e)[+-]\d+)?/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'giu',
);

/**
 * A statement with `?` for every literal, and no comments. MikroORM writes its parameters into the text.
 * Comments can nest, so one is taken to reach to the last end of any.
 */
export function maskSql(text: string): string {
  const masked = text
    .slice(0, MAX_SCANNED)
    .replace(TOKEN, (...match) => {
      const { comment, kept } = match.at(-1) as Record<string, string | undefined>;
      return kept ?? (comment === undefined ? '?' : ' ');
    })
    .replace(/\s+/g, ' ')
    .replace(/\?(?:, ?\?){3,}/g, '?, …')
    .trim();
  return masked.length > MAX_SHOWN || text.length > MAX_SCANNED ? `${masked.slice(0, MAX_SHOWN)}…` : masked;
}
