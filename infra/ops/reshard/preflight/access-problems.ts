import pg from 'pg';
import type { Connection } from '../../../../shared/data/postgres/connection.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import { withServer } from '../../cluster/survey-nodes.ts';
import { sourceUrl } from '../copy/source-url.ts';
import type { Move } from '../move.ts';
import { namePrefix } from '../name-prefix.ts';
import { streamsBetween } from '../streams-between.ts';

/** Gives the error, if any, of a statement that is rolled back in any case. */
async function rehearse(connection: Connection, statement: string): Promise<string | undefined> {
  const failure = await connection.script(['begin', `set local statement_timeout = '10s'`, statement]).then(
    () => undefined,
    (error: Error) => error.message.split('\n')[0],
  );
  await connection.rows('rollback');
  return failure;
}

/** Tries what the reshard will need to be allowed, and whether each target's server reaches its sources. */
export async function accessProblems(move: Move): Promise<string[]> {
  const checks = move.shards.map(({ name, url, residue }) =>
    withServer(url, undefined, async (connection) => {
      const problems: string[] = [];
      const denied = await rehearse(connection, 'set local session_replication_role = replica');
      if (denied)
        problems.push(`Our role on ${name} needs GRANT SET ON PARAMETER session_replication_role: ${denied}`);
      for (const stream of streamsBetween(move).filter(({ target }) => target === residue)) {
        const source = move.shards.find((shard) => shard.residue === stream.source);
        if (!source) continue;
        const probe = `${namePrefix(move)}probe`;
        const failure = await rehearse(
          connection,
          `create subscription ${probe} connection ${pg.escapeLiteral(sourceUrl(source, move.tenants[0] as Tenant))}
           publication ${probe} with (create_slot = false, enabled = false, slot_name = none, copy_data = false)`,
        );
        if (failure) problems.push(`The primary of ${name} cannot subscribe to ${source.name}: ${failure}`);
      }
      return problems;
    }),
  );
  return (await Promise.all(checks)).flat();
}
