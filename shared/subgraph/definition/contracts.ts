import type { z } from 'zod';
import type { Transaction } from '../../data/store/store.ts';
import type { Context } from './context.ts';

/** What comes back from JSON as it went in. Send a time or a decimal as text. */
type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json | undefined };

/** What a subgraph does for a contract. List it under `handlers`. It may run twice, so it must be idempotent. */
export interface Handler {
  /** The subgraph that offers the step. Null for an event, which any subgraph may handle. */
  readonly subgraph: string | null;
  /** Of the step or the event. */
  readonly name: string;
  /** Checks its input first. A test may call it. */
  readonly run: (input: unknown, context: Context) => Promise<unknown>;
}

/** A step, as its callers and its subgraph both know it. Whoever receives a value checks it against its schema. */
export interface StepContract<Input extends z.ZodType, Output extends z.ZodType> {
  /** Runs the step, in this process or another. Its writes count as this request's. */
  call(context: Pick<Context, 'call'>, input: z.input<Input>): Promise<z.output<Output>>;
  /** No policy applies to the handler, since clients cannot reach it. */
  handle(run: (input: z.output<Input>, context: Context) => Promise<z.input<Output>>): Handler;
}

/** An event, as its publisher and its handlers all know it. */
export interface EventContract<Payload extends z.ZodType> {
  /** Once the transaction has committed, each other subgraph gets the event at least once. */
  publish(tx: Pick<Transaction, 'publish'>, payload: z.input<Payload>, options?: { delayMs?: number }): void;
  /** Events arrive in no fixed order, and never from the handler's own subgraph. */
  handle(run: (payload: z.output<Payload>, context: Context) => Promise<unknown>): Handler;
}

/**
 * Declares a step that `subgraph` offers to the others. Keep it in a module of its own, which both sides import.
 *
 * @example
 * const countReviews = stepContract({
 *   subgraph: 'reviews',
 *   name: 'count',
 *   input: z.object({ productId: z.string() }),
 *   output: z.int(),
 * });
 * // In reviews:
 * const handlers = [countReviews.handle(({ productId }, { db }) => count(db, productId))];
 * // In any other subgraph:
 * const reviews = await countReviews.call(context, { productId });
 */
export function stepContract<
  Input extends z.ZodType<unknown, Json>,
  Output extends z.ZodType<unknown, Json | void>,
>(step: {
  readonly subgraph: string;
  readonly name: string;
  readonly input: Input;
  /** `z.void()` for a step that gives nothing. */
  readonly output: Output;
}): StepContract<Input, Output> {
  const { subgraph, name, input, output } = step;
  if (!isName(subgraph) || !isName(name) || !isSchema(input) || !isSchema(output))
    throw new TypeError(
      'stepContract() takes { subgraph, name, input, output }: two names and two zod schemas.',
    );
  return {
    call: async (context, value) =>
      output.parse(viaJson(await context.call(subgraph, name, viaJson(value ?? null)))),
    handle: (run) => ({ subgraph, name, run: async (raw, context) => run(input.parse(raw), context) }),
  };
}

/**
 * Declares an event. Keep it in a module of its own, which the publisher and the handlers import.
 *
 * @example
 * const reviewAdded = eventContract({ name: 'review.added', payload: z.object({ productId: z.string() }) });
 * // In a transaction of reviews:
 * reviewAdded.publish(tx, { productId });
 * // In any other subgraph:
 * const handlers = [reviewAdded.handle(({ productId }, { db }) => rate(db, productId))];
 */
export function eventContract<Payload extends z.ZodType<unknown, Json>>(event: {
  /** Stored with each waiting delivery, so it never changes. */
  readonly name: string;
  readonly payload: Payload;
}): EventContract<Payload> {
  const { name, payload } = event;
  if (!isName(name) || !isSchema(payload))
    throw new TypeError('eventContract() takes { name, payload }: a name and a zod schema.');
  return {
    publish(tx, value, options) {
      // Checked before the commit too: a payload that no handler accepts would be delivered again and again.
      payload.parse(viaJson(value ?? null));
      tx.publish(name, value, options);
    },
    handle: (run) => ({
      subgraph: null,
      name,
      run: async (raw, context) => run(payload.parse(raw), context),
    }),
  };
}

/** Also within one process, so that what works there still works when the subgraphs run apart. */
function viaJson(value: unknown): unknown {
  return value === undefined ? undefined : JSON.parse(JSON.stringify(value));
}

function isName(name: unknown): boolean {
  return typeof name === 'string' && name !== '';
}

function isSchema(schema: z.ZodType | undefined): boolean {
  return typeof schema?.parse === 'function';
}
