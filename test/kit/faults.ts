import { chmodSync, cpSync } from 'node:fs';
import { Redis } from 'ioredis';
import { Daemon } from '../../infra/dev/local/folder/daemon.ts';
import type { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { startProcess } from '../../infra/dev/local/local-processes.ts';
import { LocalStorage } from '../../infra/dev/local/local-storage.ts';
import { eventually } from './eventually.ts';
import { temporaryFolder } from './temporary-folder.ts';

export type Faults = ReturnType<typeof faults>;

/** Faults injected from outside, by name: a node such as `shard0a` or `directory`, `redis`, or a process. */
export function faults(folder: DataFolder) {
  /** What the cluster has had to say, such as that a node's data was set aside. */
  const reports: string[] = [];
  const report = (line: string) => void reports.push(line);
  const open = () => LocalStorage.open(folder, report);

  async function member(name: string) {
    const found = (await open()).find(name);
    if (!found) throw new Error(`No node is called ${name}.`);
    return found;
  }

  function daemon(name: string) {
    const { redis, processes } = folder.readState();
    return [redis, ...processes].some((part) => part?.name === name) ? new Daemon(folder, name) : undefined;
  }

  async function signal(name: string, signal: NodeJS.Signals) {
    (daemon(name) ?? (await member(name)).node).signal(signal);
  }

  /** Runs as superuser, by default in the database that the node's URL names, which `migrate` creates. */
  async function sql<Row = Record<string, unknown>>(
    name: string,
    text: string,
    values?: unknown[],
    database?: string,
  ) {
    const { node, group } = await member(name);
    database ??= group.name === 'directory' ? 'directory' : 'shardweave';
    return node.session(async (client) => (await client.query(text, values)).rows as Row[], 60_000, database);
  }

  async function redis(command: string, ...args: (string | number)[]) {
    const client = new Redis((await open()).redis!.url, { lazyConnect: true, retryStrategy: null });
    client.on('error', () => {});
    try {
      await client.connect();
      return await client.call(command, ...args);
    } finally {
      client.disconnect();
    }
  }

  return {
    reports,
    sql,
    redis,
    flushRedis: () => redis('FLUSHALL'),
    pid: (name: string) => new Daemon(folder, name).pid,
    /** The name of the node that is now primary of a shard. */
    primaryOf: async (shard: string) =>
      (await open()).groups.find(({ name }) => name === shard)!.primary.name,

    /** SIGKILL, for a node to the postmaster and all its children. */
    kill: async (name: string) => daemon(name)?.stop('SIGKILL') ?? (await member(name)).node.kill(),
    shutDown: async (name: string) => daemon(name)?.stop() ?? (await member(name)).node.stop(),
    freeze: (name: string) => signal(name, 'SIGSTOP'),
    thaw: (name: string) => signal(name, 'SIGCONT'),

    /** Starts it again, on the same port. A replaced primary comes back as a replica. */
    async start(name: string) {
      const part = folder.readState().processes.find((process) => process.name === name);
      if (part) return startProcess(folder, part, report);
      if (name === 'redis') return (await open()).redis!.start(report);
      const { group, node } = await member(name);
      await group.startNode(node);
    },

    /** With `fence: false` a running primary stays, and two nodes claim to be primary. */
    async promote(name: string, options?: { fence?: boolean }) {
      const { group, node } = await member(name);
      await group.promote(node, options);
    },

    /** Copies the data of a stopped node, as a backup or a machine's image does, and gives the copy's path. */
    async copyData(name: string) {
      const copy = temporaryFolder();
      cpSync((await member(name)).node.path, copy, { recursive: true });
      return copy;
    },

    /** Gives a stopped node the data of a copy. With none, a replica is made anew when it starts. */
    async replaceData(name: string, copy?: string) {
      const { node } = await member(name);
      node.remove();
      if (copy) cpSync(copy, node.path, { recursive: true });
      if (copy) chmodSync(node.path, 0o700);
    },

    async pauseReplay(name: string) {
      const { node } = await member(name);
      await node.value('SELECT pg_wal_replay_pause()');
      await eventually(async () => (await node.value('SELECT pg_get_wal_replay_pause_state()')) === 'paused');
    },

    async resumeReplay(name: string) {
      await (await member(name)).node.value('SELECT pg_wal_replay_resume()');
    },

    /** Cuts a replica off from its primary, while it goes on answering reads. */
    async detach(name: string) {
      const { node } = await member(name);
      node.configure({});
      await eventually(async () => !(await node.value('SELECT pid FROM pg_stat_wal_receiver')));
    },

    async attach(name: string) {
      const { group, node } = await member(name);
      node.configure({ upstream: group.primary });
      await eventually(
        async () => (await node.value('SELECT status FROM pg_stat_wal_receiver')) === 'streaming',
      );
    },

    /** Closes every client's connection from the server's side. */
    async cutConnections(name: string) {
      if (name === 'redis') {
        for (const type of ['normal', 'pubsub']) await redis('CLIENT', 'KILL', 'TYPE', type);
        return;
      }
      const { node } = await member(name);
      await node.value(`SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity
        WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`);
    },
  };
}
