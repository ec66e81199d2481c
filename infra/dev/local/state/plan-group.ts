import type { Ports } from '../system/ports.ts';
import type { GroupState } from './cluster-state.ts';

/** Names the nodes of a shard, `shard0a`, `shard0b` and so on, and gives each a port. */
export async function planGroup(
  name: string,
  replicas: number,
  ports: Ports,
  known?: GroupState,
): Promise<GroupState> {
  const nodes = [];
  for (let index = 0; index <= replicas; index++) {
    const suffix = name === 'directory' && index === 0 ? '' : String.fromCharCode(97 + index);
    nodes.push({ name: name + suffix, port: await ports.pick(known?.nodes[index]?.port) });
  }
  return { name, nodes };
}
