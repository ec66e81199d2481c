import { clientConfig } from '../../../shared/config/postgres-url.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import {
  FunctionsWithheld,
  readNodeState,
  type NodeState,
} from '../../../shared/data/postgres/node-state.ts';
import { outdatedAdvice, type NodeSettings } from '../../../shared/data/topology/replica-set.ts';
import { ReplicaSetView, type Lineage } from '../../../shared/data/topology/replica-set-view.ts';
import { tenantDatabase } from '../../../shared/data/topology/tenants.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';

// How a command reaches PostgreSQL: it asks each node once, and opens connections of its own, with no pool or router.

const CONNECT_MS = 3000;

export interface SurveyedNode extends NodeSettings {
  readonly state: NodeState | undefined;
  /** Why it has no state. */
  readonly problem?: string;
  /** If it has a state all the same, that is by the clock, and says nothing of its timeline or lag. */
  readonly withheld?: FunctionsWithheld;
  /** It has no `directUrl`, and `url` leads to a pooler. */
  readonly pooled?: boolean;
}

export interface Survey {
  readonly nodes: readonly SurveyedNode[];
  readonly view: ReplicaSetView<SurveyedNode>;
}

/** Runs `work` on a connection of its own, by default to the URL's database, with no deadline on statements. */
export async function withConnection<T>(
  url: string,
  { database, answerMs }: { database?: string; answerMs?: number },
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const config = clientConfig(url);
  const limits = { connectMs: CONNECT_MS, answerMs, pooler: true };
  const connection = await new Connection(
    { ...config, database: database ?? config.database },
    limits,
  ).connect();
  try {
    return await work(connection);
  } finally {
    connection.close();
  }
}

/** Works on a server that does not have our database yet. */
export async function withServer<T>(
  url: string,
  answerMs: number | undefined,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  try {
    return await withConnection(url, { answerMs }, work);
  } catch (error) {
    // PgBouncer reports a missing database, like every refusal, as a protocol violation.
    if (codeOf(error) !== '3D000' && codeOf(error) !== '08P01') throw error;
    return withConnection(url, { database: 'postgres', answerMs }, work);
  }
}

/** Most commands need no position, and so work whether or not `database.pinMs` is set. */
async function stateOf(connection: Connection): Promise<Pick<SurveyedNode, 'state' | 'withheld'>> {
  try {
    return { state: await readNodeState(connection) };
  } catch (error) {
    if (!(error instanceof FunctionsWithheld && error.onlyPositions)) throw error;
    return { state: await readNodeState(connection, 0), withheld: error };
  }
}

async function surveyNode(settings: NodeSettings): Promise<SurveyedNode> {
  const node = { ...settings, url: settings.directUrl ?? settings.url };
  try {
    return await withServer(node.url, CONNECT_MS, async (connection) => ({
      ...node,
      ...(await stateOf(connection)),
      pooled: node.directUrl === undefined && (await connection.isPooled()),
    }));
  } catch (error) {
    const { message } = ((error as Error).cause ?? error) as Error;
    return {
      ...node,
      state: undefined,
      problem: message,
      ...(error instanceof FunctionsWithheld && { withheld: error }),
    };
  }
}

/** Asks each node of a shard once, for a command that does not stay to route. A node's `url` becomes its direct one. */
export async function surveyNodes(
  settings: readonly NodeSettings[],
  recorded: readonly Lineage[] = [],
): Promise<Survey> {
  const nodes = await Promise.all(settings.map(surveyNode));
  const view = new ReplicaSetView<SurveyedNode>();
  view.update(nodes, recorded);
  return { nodes, view };
}

/** What `serve` would refuse or leave out under these settings, and what to change. */
export function adviceOn({ nodes }: Survey, { pinMs, pooler }: Settings['database']): string[] {
  return nodes.flatMap(({ name, withheld, pooled }) => [
    ...(withheld && !(withheld.onlyPositions && pinMs !== undefined) ? [`${name}: ${withheld.message}`] : []),
    ...(pooled && !pooler ? [`${name}: A connection pooler answers. Set database.pooler to true.`] : []),
  ]);
}

/** @param name Of the shard, or `directory`. */
export async function findPrimary(name: string, settings: readonly NodeSettings[]): Promise<NodeSettings> {
  return primaryOf(name, await surveyNodes(settings));
}

export function directoryNodes({ directory }: Settings): readonly NodeSettings[] {
  if (!directory) throw new OperatorError('The settings have no directory. Add directory.nodes.');
  return directory.nodes;
}

/** The URL of the directory's primary. */
export async function findDirectory(settings: Settings): Promise<string> {
  return (await findPrimary('directory', directoryNodes(settings))).url;
}

export function primaryOf(name: string, { nodes, view }: Survey): NodeSettings {
  if (view.primary?.pooled) {
    throw new OperatorError(
      `The URL of ${view.primary.name} leads to a connection pooler, and this command needs a session of its own. ` +
        'Give each node a directUrl that leads to PostgreSQL itself.',
    );
  }
  if (view.primary) return view.primary;
  const label = name === 'directory' ? 'The directory' : `Shard ${name}`;
  if (view.outdatedPrimary)
    throw new OperatorError(
      `${label} has no current primary: ${outdatedAdvice(name, view.outdatedPrimary.name)}`,
    );
  const reasons = nodes.map(
    ({ name, state, problem }) => `${name}: ${problem ?? `a ${state?.role} on timeline ${state?.timeline}`}`,
  );
  throw new OperatorError(`${label} has no primary that answers (${reasons.join('; ')}).`);
}

/** The database that a node's URL names, or the one of `tenant` beside it. */
export function databaseOf(url: string, tenant?: Tenant): string {
  const database = clientConfig(url).database ?? 'shardweave';
  return tenant ? tenantDatabase({ database }, tenant) : database;
}
