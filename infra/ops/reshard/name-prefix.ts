/** Starts the name of every slot, publication, subscription and session of a reshard. Clusters may share a server. */
export function namePrefix({ clusterId }: { readonly clusterId: string }): string {
  return `shardweave_${clusterId.slice(0, 8)}_`;
}
