import type { Ports } from '../system/ports.ts';
import type { ProcessState } from './cluster-state.ts';

export interface ProcessLayout {
  /** Of the first gateway, or 0 for any. */
  port: number;
  opsPort?: number;
  gateways: number;
  split: boolean;
  services: string[];
}

/** Each gateway has subgraphs of its own: `users` is the first gateway's, `users-1` the second's. */
export async function planProcesses(
  layout: ProcessLayout,
  ports: Ports,
  known: ProcessState[] = [],
): Promise<ProcessState[]> {
  const knownParts = known.flatMap((process) => [process, ...process.subgraphs]);
  const portOf = (name: string): Promise<number> =>
    ports.pick(knownParts.find((part) => part.name === name)?.port);
  const opsPortOf = (name: string): Promise<number> =>
    ports.pick(known.find((process) => process.name === name)?.opsPort);

  const processes: ProcessState[] = [];
  for (let index = 0; index < layout.gateways; index++) {
    const subgraphs = [];
    for (const service of layout.services) {
      const name = index === 0 ? service : `${service}-${index}`;
      subgraphs.push({ name, service, port: await portOf(name) });
    }
    const name = `gateway${index}`;
    const asked = index === 0 ? layout : undefined;
    processes.push({
      name,
      serves: layout.split ? 'gateway' : 'all',
      port: asked?.port || (await portOf(name)),
      opsPort: asked?.opsPort || (await opsPortOf(name)),
      subgraphs,
    });
    for (const { name, service, port } of layout.split ? subgraphs : []) {
      processes.push({ name, serves: service, port, opsPort: await opsPortOf(name), subgraphs });
    }
  }
  return processes;
}
