import type { Move } from '../move.ts';
import { openDatabases } from '../open-databases.ts';
import { tallyRows, type Tally } from '../tally-rows.ts';
import { accessProblems } from './access-problems.ts';
import { serverProblems } from './server-problems.ts';
import { sourceProblems } from './source-problems.ts';
import { spareProblems } from './spare-problems.ts';

/** Everything that would stop a reshard, all at once, and a count of the rows. It changes nothing. */
export async function preflight(move: Move): Promise<{ problems: string[]; tallies: Tally[] }> {
  const problems = await serverProblems(move);
  // A source with the wrong WAL level, or no sender to spare, would only be named again.
  if (problems.length === 0) problems.push(...(await accessProblems(move)));
  const tallies: Tally[] = [];
  for (const tenant of move.tenants) {
    for (const shard of move.shards.slice(move.from))
      problems.push(...(await spareProblems(move, shard, tenant)));
    using sources = await openDatabases({ ...move, shards: move.shards.slice(0, move.from) }, [tenant]);
    const found = await Promise.all(sources.map((source) => sourceProblems(move, source)));
    problems.push(...found.flatMap((it) => it.problems));
    if (found.some((it) => it.problems.length > 0)) continue;
    const odd = sources[found.findIndex(({ shape }) => shape !== found[0]?.shape)];
    if (odd) problems.push(`${odd.label} has other tables or columns than ${sources[0]?.label}.`);
    tallies.push(...(await tallyRows(move, sources)));
  }
  // They would be taken for copies, and deleted.
  for (const { on, tenant, table } of tallies.filter(({ on, source }) => on !== source))
    problems.push(
      `${move.shards[on]?.name}, tenant ${tenant}: ${table} has rows of another shard. Run "shardweave verify".`,
    );
  return { problems: [...new Set(problems)], tallies };
}
