import { isGateway } from '../../dev/local/state/is-gateway.ts';
import type { ConsoleParts } from '../console-parts.ts';

/** Another process of the cluster. */
export interface Peer {
  readonly name: string;
  /** Undefined for a gateway. */
  readonly subgraph: string | undefined;
  readonly url: string;
  readonly opsUrl?: string;
}

/** Processes do not register anywhere. A local cluster's are in its folder, and the settings have the subgraphs' URLs. */
export function findPeers({ folder, storage: { settings }, gateway }: ConsoleParts): {
  ownName: string;
  peers: Peer[];
  /** Whether these are all the processes that there are. */
  isWhole: boolean;
} {
  const processes = folder?.readState().processes ?? [];
  const own = processes.find(({ port }) => port === settings.server.port);
  if (own) {
    const peers = processes
      .filter((each) => each !== own)
      .map((each) => ({
        name: each.name,
        subgraph: isGateway(each) ? undefined : each.serves,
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
