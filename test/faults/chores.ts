import { defineSubgraph, type Context, type Job } from '../../shared/index.ts';

/** Each run of a job, in the order of their starts. It lasts until the test ends it. */
export const runs: { label: string; signal: AbortSignal; end: () => void }[] = [];

const run = (label: string, { signal }: Context) =>
  new Promise<void>((end) => runs.push({ label, signal, end }));

export const slow: Job<string> = { name: 'slow', run };
export const hasty: Job<string> = { name: 'hasty', deadlineMs: 200, run };
export const other: Job<string> = { name: 'other', run };

export default defineSubgraph({
  name: 'chores',
  schema: new URL('./chores.graphql', import.meta.url),
  entities: [],
  migrations: [],
  jobs: [slow, hasty, other],
  policy: { Query: { enqueue: () => true } },
  resolvers: {
    Query: {
      async enqueue(_, { job, label, delayMs }, { db }: Context) {
        await db.write('1', (tx) => tx.enqueue({ slow, hasty, other }[job], label, { delayMs }));
        return true;
      },
    },
  },
});
