import { renameSync } from 'node:fs';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { LogReader } from '../folder/daemon.ts';
import { Ports } from '../system/ports.ts';
import { waitUntil } from '../system/waiting.ts';
import { createReplica } from './data-directory.ts';
import type { PostgresNode } from './postgres-node.ts';

const DIVERGED =
  /forked off|is not a child of|not in this server's history|does not contain minimum recovery|is ahead of the WAL flush position|system identifier differs/;
const LEFT_BEHIND = /has already been removed/;

type FollowOutcome = 'streaming' | 'diverged' | 'left behind';

/** Only its log tells why a replica does not stream. */
async function tryToFollow(node: PostgresNode, primary: PostgresNode, port: number): Promise<FollowOutcome> {
  const reader = new LogReader(node.daemon.logPath);
  const onTimeline = new RegExp(`streaming .* on timeline ${primary.timeline}$`, 'm');
  let log = '';
  const refusal = (): FollowOutcome | undefined => {
    log += reader.next();
    if (DIVERGED.test(log)) return 'diverged';
    return LEFT_BEHIND.test(log) ? 'left behind' : undefined;
  };
  const isStreaming = async (): Promise<boolean> =>
    onTimeline.test(log) &&
    (await primary.value(
      `SELECT true FROM pg_stat_replication WHERE application_name = $1 AND state = 'streaming'`,
      [node.name],
    )) === true;

  try {
    await node.start({ upstream: primary }, port);
  } catch (error) {
    if (!refusal()) throw error;
  }
  if (await waitUntil(async () => refusal() !== undefined || (await isStreaming()), 120_000)) {
    return refusal() ?? 'streaming';
  }
  throw new OperatorError(`${node.name} does not catch up with ${primary.name}. See ${node.daemon.logPath}.`);
}

/** Starts a stopped node as a replica of a running primary, from a new copy if its own data cannot follow. */
export async function joinPrimary(
  node: PostgresNode,
  primary: PostgresNode,
  report: (line: string) => void,
): Promise<void> {
  if (node.exists) {
    // After a promotion it may hold writes that the primary lacks. On another port, no router reads them.
    const suspect = !node.isStandby || node.timeline !== primary.timeline;
    node.writeFile('standby.signal', '');
    const outcome = await tryToFollow(node, primary, suspect ? await new Ports().pick() : node.port);
    if (outcome === 'streaming' && !suspect) return;
    await node.stop();
    if (outcome === 'diverged' || (outcome === 'left behind' && suspect)) {
      const kept = `${node.path}.diverged-${new Date().toISOString().replaceAll(/\D/g, '')}`;
      renameSync(node.path, kept);
      report(
        `${node.name} may hold writes that ${primary.name} never received. Its data is kept in ${kept}; it rejoins from a new copy.`,
      );
    } else if (outcome === 'left behind') {
      node.remove();
      report(`${node.name} is too far behind ${primary.name} to catch up; it rejoins from a new copy.`);
    }
  }
  if (!node.exists) await createReplica(node, primary);
  if ((await tryToFollow(node, primary, node.port)) !== 'streaming') {
    throw new OperatorError(`${node.name} cannot follow ${primary.name}. See ${node.daemon.logPath}.`);
  }
}
