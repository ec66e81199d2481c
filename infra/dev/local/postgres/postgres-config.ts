export interface NodeRole {
  /** The node to stream from. */
  upstream?: { port: number };
  /** A commit waits for any one of these. */
  synchronousWith?: string[];
}

/** The `postgresql.conf` of a local node. `ALTER SYSTEM` overrides it. */
export function postgresConfig(
  node: { name: string; password: string; durable: boolean },
  { upstream, synchronousWith = [] }: NodeRole,
): string {
  const settings = {
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    max_connections: 300,
    shared_buffers: '64MB',
    // Nothing is left in /dev/shm after a kill, and a container's small /dev/shm does not matter.
    dynamic_shared_memory_type: 'mmap',
    // Spares each node three processes.
    io_method: 'sync',
    fsync: node.durable,
    timezone: 'UTC',
    log_timezone: 'UTC',
    log_checkpoints: false,
    default_text_search_config: 'pg_catalog.english',

    wal_level: 'logical',
    // A reshard needs one of each for every tenant and every other shard.
    max_wal_senders: 200,
    max_replication_slots: 200,
    max_active_replication_origins: 200,
    max_logical_replication_workers: 200,
    max_worker_processes: 210,
    // Replicas have no slots, which a promotion would lose. One that falls further behind is copied anew.
    wal_keep_size: '512MB',
    max_slot_wal_keep_size: '4GB',
    hot_standby_feedback: true,
    wal_retrieve_retry_interval: '500ms',
    wal_receiver_status_interval: '1s',
    synchronous_standby_names: synchronousWith.length > 0 ? `ANY 1 (${synchronousWith.join(', ')})` : '',
    primary_conninfo: upstream
      ? `host=127.0.0.1 port=${upstream.port} user=postgres password=${node.password} application_name=${node.name}`
      : '',
  };
  return Object.entries(settings)
    .map(([key, value]) => `${key} = '${String(value).replaceAll("'", "''")}'\n`)
    .join('');
}
