import type { ClusterStatus, GroupStatus } from '../../ops/status/cluster-status.ts';

/**
 * Marks as down the nodes that no serving process can reach. A survey takes several deadlines in turn to give up on a
 * frozen node, and its last answer would show that node as healthy meanwhile.
 * @param silent Each has the form `GROUP/NODE`.
 */
export function withSilentNodes(status: ClusterStatus, silent: ReadonlySet<string>): ClusterStatus {
  function corrected<Group extends GroupStatus>(name: string, group: Group): Group {
    const { primary, replicas } = group;
    const isLost = primary !== null && silent.has(`${name}/${primary.name}`);
    return {
      ...group,
      primary: isLost ? null : primary,
      replicas: (isLost ? [primary, ...replicas] : replicas).map((node) =>
        silent.has(`${name}/${node.name}`) ? { ...node, state: 'down' } : node,
      ),
    };
  }
  return {
    ...status,
    shards: status.shards.map((shard) => corrected(shard.name, shard)),
    databases: status.databases.map((database) => corrected(database.name, database)),
    directory: corrected('directory', status.directory),
  };
}
