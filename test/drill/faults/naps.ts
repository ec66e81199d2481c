import { setTimeout as sleep } from 'node:timers/promises';
import { defineSubgraph, rules } from '../../../shared/index.ts';

/** The drill's slow job, which takes as many milliseconds as its payload says. */
export default defineSubgraph({
  name: 'naps',
  schema: new URL('./naps.graphql', import.meta.url),
  entities: [],
  migrations: [],
  policy: { Query: rules.anyone },
  jobs: [{ name: 'nap', run: (ms: number, { signal }) => sleep(ms, undefined, { signal }) }],
});
