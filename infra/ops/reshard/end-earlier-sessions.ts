import { withServer } from '../cluster/survey-nodes.ts';
import type { Move } from './move.ts';
import { namePrefix } from './name-prefix.ts';

const WAIT_MS = 5000;

/** A statement of a coordinator that was killed runs on to its end, and could undo what the next one does. */
export async function endEarlierSessions(move: Move): Promise<void> {
  const text = `select pg_terminate_backend(pid, ${WAIT_MS}) from pg_stat_activity where application_name = $1`;
  await Promise.all(
    move.shards.map(({ url }) =>
      withServer(url, undefined, (it) => it.rows(text, [`${namePrefix(move)}coordinator`])),
    ),
  );
}
