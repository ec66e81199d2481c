import { Circumstances } from './check/circumstances.ts';
import { Ledger } from './check/ledger.ts';
import type { Operation } from './history.ts';
import type { DrillResult } from './run-drill.ts';

export type Summary = ReturnType<typeof summarize>;

const most = (values: number[]) => Math.round(values.reduce((a, b) => Math.max(a, b), 0));

/** The figures of a run: in all, and for each kind of fault. */
export function summarize({ history, state, violations, complete }: DrillResult) {
  const { operations, faults, stalls } = history;
  const circumstances = new Circumstances(history);
  const ledger = new Ledger(operations, circumstances);
  const figures = (some: Operation[]) => ({
    operations: some.length,
    failedReads: some.filter(({ outcome, needs }) => outcome === 'failed' && !needs.writes).length,
    failedWrites: some.filter(({ outcome, needs }) => outcome === 'failed' && needs.writes).length,
    inDoubt: some.filter(({ outcome }) => outcome === 'in doubt').length,
    slowestMs: most(some.map(({ sentAt, answeredAt }) => answeredAt - sentAt)),
    stalestMs: most(
      some.flatMap(({ sights, sentAt }) => sights.map((sight) => ledger.staleness(sight, sentAt))),
    ),
  });
  const during = Map.groupBy(
    operations.flatMap((operation) => {
      const names = new Set(circumstances.faultsDuring(operation).map(({ name }) => name));
      return (names.size > 0 ? [...names] : ['none']).map((name) => ({ name, operation }));
    }),
    ({ name }) => name,
  );
  const names = ['none', ...new Set(faults.map(({ name }) => name).sort())];
  return {
    complete,
    seconds: Math.round((operations.at(-1)!.answeredAt - operations[0]!.sentAt) / 1000),
    ...figures(operations),
    writes: operations.filter(({ needs }) => needs.writes).length,
    valuesChecked: operations.reduce((sum, { sights }) => sum + sights.length, 0),
    orders: state.orders.length,
    users: state.users.length,
    faults: faults.length,
    stalls: stalls.length,
    byFault: names.map((fault) => ({
      fault,
      times: faults.filter(({ name }) => name === fault).length,
      ...figures(during.get(fault)?.map(({ operation }) => operation) ?? []),
    })),
    violations,
  };
}
