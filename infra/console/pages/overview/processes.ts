import { request } from 'undici';
import type { GatewayView } from '../../../../gateway/start-gateway.ts';
import type { Settings } from '../../../../shared/config/settings.ts';
import type { Storage } from '../../../../shared/data/storage.ts';
import type { ReplicaSetHealth } from '../../../../shared/data/topology/replica-set.ts';
import type { DependencyHealth, HealthReport } from '../../../../shared/platform/health.ts';
import type { ClusterPart } from './picture.ts';

const PEER_ANSWER_MS = 2000;

/** The body of any answer. Undefined from a process that is down or frozen. */
export async function askPeer(url: string): Promise<string | undefined> {
  try {
    return await (await request(url, { signal: AbortSignal.timeout(PEER_ANSWER_MS) })).body.text();
  } catch {
    return undefined;
  }
}

/** Another process of the cluster. */
export interface Peer {
  readonly name: string;
  /** Undefined for a gateway. */
  readonly subgraph: string | undefined;
  readonly url: string;
  readonly opsUrl?: string;
}

export interface Peers {
  readonly ownName: string;
  readonly peers: readonly Peer[];
  /** Whether these are all the processes that there are. */
  readonly isWhole: boolean;
}

/** A process of a local cluster. */
export interface LoopbackProcess extends Pick<Peer, 'name' | 'subgraph'> {
  readonly port: number;
  readonly opsPort: number;
}

/** Processes do not register anywhere. A local cluster knows its own, and the settings have the subgraphs' URLs. */
export function findPeers(
  settings: Settings,
  gateway: GatewayView,
  processes: readonly LoopbackProcess[],
): Peers {
  const own = processes.find(({ port }) => port === settings.server.port);
  if (own) {
    const peers = processes
      .filter((each) => each !== own)
      .map((each) => ({
        name: each.name,
        subgraph: each.subgraph,
        url: `http://127.0.0.1:${each.port}`,
        opsUrl: `http://127.0.0.1:${each.opsPort}`,
      }));
    return { ownName: own.name, peers, isWhole: true };
  }
  const remote = Object.entries(gateway.subgraphs.dependencies()).filter(
    ([, health]) => 'instances' in health,
  );
  const peers = remote.flatMap(([subgraph]) =>
    (settings.subgraphs[subgraph]?.urls ?? []).map((url) => ({
      name: new URL(url).host,
      subgraph,
      url: url.replace(/\/$/, ''),
    })),
  );
  return { ownName: 'gateway', peers, isWhole: false };
}

export interface Processes {
  readonly gateways: readonly ClusterPart[];
  readonly subgraphs: readonly ClusterPart[];
  /** The replicas that some process keeps reads from, because they lag. */
  readonly behind: ReadonlySet<string>;
  /** The nodes that no process which uses them can reach, as `GROUP/NODE`. */
  readonly silent: ReadonlySet<string>;
  /** Each process's view of each node's role and state, as text to compare. */
  readonly nodeStates: string;
}

type Asked = Peer & { readonly report: Partial<HealthReport> | undefined };

async function askHealth(peer: Peer): Promise<Asked> {
  const text = await askPeer(`${peer.url}/health`);
  try {
    return { ...peer, report: JSON.parse(text ?? '') as Partial<HealthReport> };
  } catch {
    return { ...peer, report: undefined };
  }
}

const isReady = ({ report }: Asked): boolean => report?.status === 'healthy' || report?.status === 'degraded';

function gatewayPart(peer: Asked): ClusterPart {
  const { name, report } = peer;
  if (isReady(peer)) return { name, tone: 'good', state: 'serving' };
  if (report)
    return { name, tone: 'warn', state: 'not ready', problem: `Gateway ${name} is not ready for traffic.` };
  return { name, tone: 'bad', state: 'down', problem: `Gateway ${name} does not answer.` };
}

function subgraphPart(name: string, health: DependencyHealth, peers: readonly Asked[]): ClusterPart {
  if (health.instances === undefined) return { name, tone: 'good', state: 'in the gateway' };
  const asked = peers.filter(({ subgraph }) => subgraph === name);
  const [ready, all] =
    asked.length > 0
      ? [asked.filter(isReady).length, asked.length]
      : [Number(health.ready), Number(health.instances)];
  const state = `${ready} of ${all} ready`;
  if (ready === 0) {
    const problem = `The ${name} subgraph is down. Fields that need it fail.`;
    return { name, tone: 'bad', state: 'down', problem };
  }
  if (ready < all) {
    const missing = asked.filter((each) => !isReady(each)).map((each) => each.name);
    const problem = `The ${name} subgraph lacks ${missing.join(', ') || 'an instance'}.`;
    return { name, tone: 'warn', state, problem };
  }
  if (health.breaker !== 'open') return { name, tone: 'good', state };
  const problem = `Calls to the ${name} subgraph keep failing, so this gateway holds them back.`;
  return { name, tone: 'bad', state: 'failing', problem };
}

export async function surveyProcesses(
  { ownName, peers }: Peers,
  storage: Pick<Storage, 'dependencies'>,
  gateway: GatewayView,
): Promise<Processes> {
  const asked = await Promise.all(peers.map(askHealth));
  const own: ClusterPart = { name: ownName, tone: 'good', state: 'this process' };
  const gateways = [own, ...asked.filter(({ subgraph }) => subgraph === undefined).map(gatewayPart)];
  const nodes = [storage.dependencies(), ...asked.map(({ report }) => report?.dependencies ?? {})]
    .flatMap((dependencies) => Object.entries(dependencies))
    .flatMap(([group, health]) =>
      Object.entries((health as Partial<ReplicaSetHealth>).nodes ?? {}).map(([name, node]) => ({
        ...node,
        name,
        path: `${group}/${name}`,
      })),
    );
  const heard = new Set(nodes.filter(({ state }) => state !== 'down').map(({ path }) => path));
  return {
    gateways: gateways.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true })),
    subgraphs: Object.entries(gateway.subgraphs.dependencies()).map(([name, health]) =>
      subgraphPart(name, health, asked),
    ),
    behind: new Set(nodes.filter(({ state }) => state === 'behind').map(({ name }) => name)),
    silent: new Set(nodes.map(({ path }) => path).filter((path) => !heard.has(path))),
    nodeStates: nodes.map(({ path, role, state }) => `${path} ${role} ${state}`).join(),
  };
}
