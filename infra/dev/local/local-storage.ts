import { rmSync } from 'node:fs';
import type { SettingsInput } from '../../../shared/config/settings.ts';
import type { ClusterState, DataFolder, LocalGroup } from './folder/data-folder.ts';
import { NodeGroup } from './postgres/node-group.ts';
import { PostgresNode } from './postgres/postgres-node.ts';
import { postgresPrograms, type PostgresPrograms } from './postgres/postgres-programs.ts';
import { RedisServer } from './redis-server.ts';
import { settleAll } from './system/waiting.ts';

/** The databases and the Redis that a data folder describes at one moment. Any process may open them. */
export class LocalStorage {
  readonly state: ClusterState;
  readonly directory: NodeGroup;
  readonly shards: NodeGroup[];
  readonly redis: RedisServer | undefined;
  readonly #report: (line: string) => void;

  static async open(folder: DataFolder, report: (line: string) => void): Promise<LocalStorage> {
    return new LocalStorage(folder, await postgresPrograms(), report);
  }

  private constructor(folder: DataFolder, programs: PostgresPrograms, report: (line: string) => void) {
    const state = folder.readState();
    const group = ({ name, nodes }: LocalGroup): NodeGroup =>
      new NodeGroup(
        name,
        nodes.map((node) => new PostgresNode(folder, state, node, programs)),
        state.synchronous,
        report,
      );
    this.state = state;
    this.directory = group(state.directory);
    this.shards = state.shards.map(group);
    this.redis = state.redis && new RedisServer(folder, state.redis.port, state.redisPassword);
    this.#report = report;
  }

  get groups(): NodeGroup[] {
    return [this.directory, ...this.shards];
  }

  get nodes(): PostgresNode[] {
    return this.groups.flatMap((group) => group.nodes);
  }

  get settings(): SettingsInput {
    const nodes = (group: NodeGroup, database: string): { name: string; url: string }[] =>
      group.nodes.map((node) => ({ name: node.name, url: node.url(database) }));
    return {
      environment: 'development',
      secret: this.state.secret,
      directory: { nodes: nodes(this.directory, 'directory') },
      clusters: {
        main: {
          shards: this.shards.map((shard) => ({ name: shard.name, nodes: nodes(shard, 'shardweave') })),
        },
      },
      redis: { url: this.redis?.url },
    };
  }

  find(name: string): { group: NodeGroup; node: PostgresNode } | undefined {
    return this.groups
      .flatMap((group) => group.nodes.map((node) => ({ group, node })))
      .find(({ node }) => node.name === name);
  }

  async start(): Promise<void> {
    if (this.redis) rmSync(this.redis.path, { recursive: true, force: true });
    await settleAll([...this.groups.map((group) => group.start()), this.redis?.start(this.#report)]);
  }

  async stop(): Promise<void> {
    await settleAll([...this.groups.map((group) => group.stop()), this.redis?.daemon.stop()]);
  }
}
