import { chownSync, existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { Daemon } from '../folder/daemon.ts';
import type { ClusterState, DataFolder, LocalNode } from '../folder/data-folder.ts';
import { writePrivateFile } from '../system/private-files.ts';
import { processTable } from '../system/processes.ts';
import { waitUntil } from '../system/waiting.ts';
import type { PostgresPrograms } from './postgres-programs.ts';

export interface NodeRole {
  /** The node to stream from. */
  upstream?: { port: number };
  /** A commit waits for any one of these. */
  synchronousWith?: string[];
}

/** The `postgresql.conf` of a local node. `ALTER SYSTEM` overrides it. */
function postgresConfig(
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

/** One PostgreSQL server and its data directory. */
export class PostgresNode {
  readonly name: string;
  readonly port: number;
  readonly path: string;
  readonly password: string;
  readonly durable: boolean;
  readonly programs: PostgresPrograms;
  readonly daemon: Daemon;
  /** PostgreSQL puts this in the title of each of its processes, by which orphans are found. */
  readonly #title: string;

  constructor(folder: DataFolder, cluster: ClusterState, node: LocalNode, programs: PostgresPrograms) {
    this.name = node.name;
    this.port = node.port;
    this.path = folder.at('nodes', node.name);
    this.password = cluster.postgresPassword;
    this.durable = cluster.durable;
    this.programs = programs;
    this.daemon = new Daemon(folder, node.name);
    this.#title = `${node.name}@${folder.id}`;
  }

  get pid(): number | undefined {
    return this.daemon.pid;
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  get isStandby(): boolean {
    return existsSync(join(this.path, 'standby.signal'));
  }

  /** The newest timeline that it has heard of. Each promotion begins one. */
  get timeline(): number {
    const histories = readdirSync(join(this.path, 'pg_wal')).filter((file) => file.endsWith('.history'));
    return Math.max(1, ...histories.map((file) => Number.parseInt(file, 16)));
  }

  url(database: string): string {
    return `postgres://postgres:${this.password}@127.0.0.1:${this.port}/${database}`;
  }

  /** Fills the data directory under another name first, so that a kill never leaves half of one. */
  async install(fill: (draft: string) => Promise<void>): Promise<void> {
    const draft = `${this.path}.draft`;
    rmSync(draft, { recursive: true, force: true });
    await fill(draft);
    if (this.durable) await this.programs.run('initdb', draft, ['--sync-only']);
    renameSync(draft, this.path);
  }

  /** Deletes the data directory of a stopped node, under another name, for the same reason. */
  remove(): void {
    if (this.exists) renameSync(this.path, `${this.path}.draft`);
    rmSync(`${this.path}.draft`, { recursive: true, force: true });
  }

  writeFile(name: string, text: string, directory = this.path): void {
    writePrivateFile(join(directory, name), text, { owner: this.programs.owner });
  }

  /** Takes effect at once on a running node. */
  configure(role: NodeRole): void {
    this.writeFile('postgresql.conf', postgresConfig(this, role));
    this.daemon.signal('SIGHUP');
  }

  async start(role: NodeRole, port = this.port): Promise<void> {
    await this.kill();
    // Nothing of this node lives now, but PostgreSQL would trust a pid that a zombie or a stranger has.
    const lockFile = join(this.path, 'postmaster.pid');
    rmSync(lockFile, { force: true });
    this.#takeOwnership();
    this.configure(role);
    this.writeFile('pg_hba.conf', 'host all,replication all 127.0.0.1/32 scram-sha-256\n');
    await this.daemon.start({
      ...this.programs.command('postgres', this.path),
      args: ['-p', String(port), '-c', `cluster_name=${this.#title}`],
      port,
      isReady: async () => /^ready\s*$/m.test(await readFile(lockFile, 'utf8').catch(() => '')),
    });
  }

  /** A clean shutdown, in which a primary hands all its WAL to the replicas that are connected. */
  async stop(): Promise<void> {
    this.signal('SIGCONT');
    await this.daemon.stop('SIGINT', 10_000);
    await this.kill();
  }

  async kill(): Promise<void> {
    this.signal('SIGKILL');
    await this.daemon.stop('SIGKILL');
    await waitUntil(() => this.signal('SIGKILL') === 0, 30_000);
  }

  /** Signals the postmaster first, so that it forks no more, then its children. Gives their number. */
  signal(signal: NodeJS.Signals): number {
    this.daemon.signal(signal);
    const children = processTable.titled(`postgres: ${this.#title}: `);
    for (const pid of children) processTable.signal(pid, signal);
    return children.length;
  }

  async session<T>(
    work: (client: pg.Client) => Promise<T>,
    timeoutMs = 30_000,
    database = 'postgres',
  ): Promise<T> {
    const client = new pg.Client({
      connectionString: this.url(database),
      ssl: false,
      connectionTimeoutMillis: timeoutMs,
      query_timeout: timeoutMs,
    });
    // The query in flight, or the next one, fails with the same error.
    client.on('error', () => {});
    await client.connect();
    try {
      return await work(client);
    } finally {
      await client.end();
    }
  }

  /** The first column of the first row. */
  value<T>(text: string, values: unknown[] = [], timeoutMs?: number): Promise<T | undefined> {
    return this.session(
      async (client) => (await client.query<[T]>({ text, values, rowMode: 'array' })).rows[0]?.[0],
      timeoutMs,
    );
  }

  /** False for a node that is stopped or frozen. */
  async responds(): Promise<boolean> {
    return this.pid !== undefined && (await this.value('SELECT true', [], 2000).catch(() => false)) === true;
  }

  /** Root may be handed a folder that was copied, restored or made by someone else. */
  #takeOwnership(): void {
    const { owner } = this.programs;
    if (!owner || statSync(this.path).uid === owner.uid) return;
    for (const entry of readdirSync(this.path, { recursive: true, withFileTypes: true })) {
      if (!entry.isSymbolicLink()) chownSync(join(entry.parentPath, entry.name), owner.uid, owner.gid);
    }
    chownSync(this.path, owner.uid, owner.gid);
  }
}
