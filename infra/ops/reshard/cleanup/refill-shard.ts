import { awaitCopy } from '../copy/await-copy.ts';
import { dropLinks } from '../copy/drop-links.ts';
import { linksOf } from '../copy/links-of.ts';
import { startLinks } from '../copy/start-links.ts';
import type { Move } from '../move.ts';
import type { Decided } from '../require-topology.ts';
import type { ShardDatabase } from '../shard-database.ts';
import { deleteForeignRows } from './delete-foreign-rows.ts';

/**
 * Mends a database that lost its seal, and maybe rows, in a failover at the cutover. It has refused every request of
 * the new epoch since, and the old owners still have its users as they were, so a new copy is exact.
 */
export async function refillShard(
  move: Move,
  databases: readonly ShardDatabase[],
  lost: ShardDatabase,
  { epoch, modulus }: Decided,
): Promise<void> {
  move.report(`${lost.label} lost the cutover in a failover. Copying its new rows again.`);
  const inbound = linksOf(move, databases).filter(({ target }) => target === lost);
  await dropLinks(move, databases);
  await deleteForeignRows(move, lost, move.from);
  await startLinks(move, inbound);
  await awaitCopy(inbound, [], async () => {});
  await lost.rows(
    'update shardweave.ownership set epoch = $1, modulus = $2, next_modulus = null, sealed = false',
    [epoch, modulus],
  );
}
