import type { Tenant } from '../../request/tenant.ts';
import type { Connection } from '../postgres/connection.ts';
import type { Lineage } from './replica-set-view.ts';

export interface StoredTopology {
  readonly epoch: number;
  /** Shard names, in the order of their residues. */
  readonly shards: readonly string[];
  readonly id: string;
  /** Set once the shards that join are ready for connections, and until those that leave are empty. */
  readonly reshard: {
    readonly id: string;
    readonly from: readonly string[];
    readonly to: readonly string[];
    /** Whether a cutover waits for its decision. */
    readonly sealed: boolean;
  } | null;
}

export interface StoredTenant extends Tenant {
  /** `paused` lasts the few seconds in which its currency changes. */
  readonly status: 'creating' | 'active' | 'paused' | 'suspended' | 'removing';
}

/**
 * A failover that a process has seen. Servers that were cloned from one image share their system id, so it is stored
 * under `SYSTEM_ID CLUSTER.SHARD`.
 */
export interface RecordedTimeline extends Lineage {
  /** `CLUSTER.SHARD`. Null if it was stored under the system id alone, as the first release does. */
  readonly shard: string | null;
}

/** The failovers of one shard. One that names no shard counts for all, until some shard is seen to have had it. */
export function timelinesOf(
  recorded: readonly RecordedTimeline[],
  cluster: string,
  shard: string,
): Lineage[] {
  const isExplained = ({ systemId, timeline }: Lineage): boolean =>
    recorded.some((it) => it.shard !== null && it.systemId === systemId && it.timeline >= timeline);
  return recorded.filter((it) => (it.shard === null ? !isExplained(it) : it.shard === `${cluster}.${shard}`));
}

/** The part of the directory that every process keeps in memory, and goes on using while the directory is down. */
export interface DirectorySnapshot {
  readonly revision: string;
  readonly topologies: Readonly<Record<string, StoredTopology>>;
  readonly timelines: readonly RecordedTimeline[];
  readonly tenants: readonly StoredTenant[];
  /** The lowest valid token version, by `TENANT_ID:USER_ID`. */
  readonly revocations: Readonly<Record<string, number>>;
}

const SNAPSHOT = `
  select json_build_object(
    'revision', revision,
    'topologies', (
      select coalesce(json_object_agg(cluster, json_build_object('epoch', epoch, 'shards', shards, 'id', id, 'reshard', (
        select json_build_object('id', r.id, 'from', from_shards, 'to', to_shards, 'sealed', sealed_until is not null)
        from directory.reshards r where r.cluster = topologies.cluster and phase not in ('preparing', 'aborting')
      ))), '{}')
      from directory.topologies),
    'timelines', (
      select coalesce(json_agg(json_build_object(
        'systemId', split_part(system_id, ' ', 1), 'shard', substring(system_id from ' (.*)'), 'timeline', timeline)), '[]')
      from directory.timelines),
    'tenants', (
      select coalesce(json_agg(t order by name), '[]')
      from (select id, name, status, currency, features, limits, custom_fields as "customFields" from directory.tenants) t),
    'revocations', (
      select coalesce(json_object_agg(tenant_id || ':' || user_id, min_version), '{}')
      from directory.revocations where expires_at > now())
  ) as snapshot
  from directory.revision where revision::text <> $1`;

/** Gives undefined if the directory is still at `knownRevision`. */
export async function readSnapshot(
  connection: Connection,
  knownRevision = '',
): Promise<DirectorySnapshot | undefined> {
  const statement = { text: SNAPSHOT, values: [knownRevision], prepared: true };
  return (await connection.query<{ snapshot: DirectorySnapshot }>(statement)).rows[0]?.snapshot;
}
