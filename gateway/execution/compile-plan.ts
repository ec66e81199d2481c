import type { QueryPlan } from '@apollo/query-planner';
import { compileFetch } from './compile-fetch.ts';
import type { Run } from './run.ts';
import type { Subtypes } from './subtypes.ts';

/** The plan needs something that only the stock executor knows. */
export class NotCompiled extends Error {
  /** One of a few fixed words. */
  readonly reason: string;

  constructor(reason: string) {
    super(`The compiled executor does not run a plan with ${reason}.`);
    this.reason = reason;
  }
}

type RunNode = (run: Run) => Promise<unknown> | undefined;

/** Turns a plan into closures that fill `run.data`. */
export function compilePlan(
  node: QueryPlan['node'],
  subtypes: Subtypes,
  path: readonly string[] = [],
): RunNode {
  if (!node) return () => undefined;
  switch (node.kind) {
    case 'Fetch':
      if (node.contextRewrites?.length) throw new NotCompiled('context');
      return compileFetch(node, path, subtypes);
    case 'Flatten':
      // '@' marks a list, which the data shows by itself.
      return compilePlan(node.node, subtypes, [
        ...path,
        ...node.path.filter((key) => key !== '@').map(String),
      ]);
    case 'Sequence': {
      // The root fields of a mutation are such a sequence: none is sent until the one before it is answered.
      const steps = node.nodes.map((child) => compilePlan(child, subtypes, path));
      return async (run) => {
        for (const step of steps) await step(run);
      };
    }
    case 'Parallel': {
      const steps = node.nodes.map((child) => compilePlan(child, subtypes, path));
      return (run) => Promise.all(steps.map((step) => Promise.resolve(step(run))));
    }
    case 'Condition': {
      const { condition } = node;
      const ifTrue = compilePlan(node.ifClause, subtypes, path);
      const ifFalse = compilePlan(node.elseClause, subtypes, path);
      return (run) => (run.conditions.has(condition) ? ifTrue(run) : ifFalse(run));
    }
    default:
      throw new NotCompiled(node.kind.toLowerCase());
  }
}
