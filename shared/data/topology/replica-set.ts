import type { DependencyHealth } from '../../platform/health.ts';
import type { DatabaseNode } from '../postgres/database-node.ts';
import type { ReplicaRouter } from './replica-router.ts';

export interface NodeHealth {
  readonly role: 'primary' | 'replica' | 'unknown';
  /** `outdated` is a node on an older timeline, or of another shard. */
  readonly state: 'serving' | 'behind' | 'disconnected' | 'outdated' | 'down';
  readonly lagBytes?: number;
}

export interface ShardHealth extends DependencyHealth {
  readonly nodes: Record<string, NodeHealth>;
}

function nodeHealth({ view }: ReplicaRouter, node: DatabaseNode | undefined): NodeHealth {
  if (!node?.state) return { role: 'unknown', state: 'down' };
  const { role, lsn, boot, streaming } = node.state;
  const primary = view.primary?.state;
  if (role === 'primary') return { role, state: boot === primary?.boot ? 'serving' : 'outdated' };
  if (!view.followers.includes(node)) return { role, state: 'outdated' };
  const serving = view.replicasAt(view.required(0, performance.now())).includes(node);
  const state = serving ? 'serving' : streaming ? 'behind' : 'disconnected';
  return primary && !view.byClock
    ? { role, state, lagBytes: Math.max(0, primary.lsn - lsn) }
    : { role, state };
}

/** Healthy if every node serves, unhealthy if none does. */
export function shardHealth(router: ReplicaRouter): ShardHealth {
  const nodes: Record<string, NodeHealth> = {};
  for (const endpoint of router.endpoints) {
    const all = endpoint.nodes.map((node) => nodeHealth(router, node));
    nodes[endpoint.name] =
      all.find(({ state }) => state === 'serving') ??
      all.find(({ state }) => state !== 'down') ??
      nodeHealth(router, undefined);
  }
  const serving = Object.values(nodes).filter(({ state }) => state === 'serving').length;
  const whole = serving === router.endpoints.length && router.view.primary !== undefined;
  return { status: whole ? 'healthy' : serving > 0 ? 'degraded' : 'unhealthy', nodes };
}
