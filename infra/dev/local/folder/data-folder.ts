import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { writePrivateFile } from '../system/private-files.ts';

export interface LocalNode {
  name: string;
  port: number;
}

/** A shard or the directory. Which node is primary is not stored: their data directories tell. */
export interface LocalGroup {
  name: string;
  nodes: LocalNode[];
}

export interface LocalProcess {
  name: string;
  /** The argument of `serve`. */
  serves: string;
  port: number;
  opsPort: number;
  /** Where the subgraphs of its gateway listen, be that in the gateway or in processes of their own. */
  subgraphs: { name: string; service: string; port: number }[];
}

/** What `cluster.json` in the data folder holds. */
export interface ClusterState {
  format: 1;
  secret: string;
  postgresPassword: string;
  redisPassword: string;
  /** Off only for throw-away clusters: it stands for `fsync`. */
  durable: boolean;
  synchronous: boolean;
  replicas: number;
  directory: LocalGroup;
  shards: LocalGroup[];
  redis?: LocalNode;
  processes: LocalProcess[];
  /** Where `dev` was started, against which relative paths in settings resolve. */
  workingDirectory: string;
  demo: 'wanted' | 'loaded' | 'declined';
}

export function isGateway({ serves }: LocalProcess): boolean {
  return serves === 'gateway' || serves === 'all';
}

const PARTS = ['run', 'logs', 'nodes'];

/** The folder that holds all of one local cluster. */
export class DataFolder {
  readonly path: string;

  constructor(path = '.shardweave') {
    this.path = resolve(path);
  }

  /** Survives a move and differs in a copy, whose pid files must not be taken for its own. */
  get id(): string {
    const { dev, ino } = statSync(this.path, { bigint: true });
    return `${dev.toString(36)}.${ino.toString(36)}`;
  }

  get hasCluster(): boolean {
    return existsSync(this.at('cluster.json'));
  }

  get configPath(): string {
    return this.at('config.json');
  }

  /** `migrate` touches it, for `dev` to see. */
  get migratedPath(): string {
    return this.at('run', 'migrated');
  }

  at(...parts: string[]): string {
    return join(this.path, ...parts);
  }

  prepare(): void {
    try {
      mkdirSync(this.path, { recursive: true });
      const isOurs = (entry: string): boolean =>
        PARTS.includes(entry) || /^(\.|cluster\.json|lost\+found)/.test(entry);
      if (!this.hasCluster && !readdirSync(this.path).every(isOurs)) {
        throw new Error('it holds other files');
      }
      chmodSync(this.path, 0o700);
      for (const part of PARTS) mkdirSync(this.at(part), { recursive: true });
      if (!existsSync(this.at('.gitignore'))) writeFileSync(this.at('.gitignore'), '*\n');
    } catch (error) {
      throw new OperatorError(
        `Cannot keep a cluster in ${this.path}: ${(error as Error).message}. Give --data-dir a new or empty folder of your own.`,
      );
    }
  }

  readState(): ClusterState {
    const path = this.at('cluster.json');
    if (!this.hasCluster) {
      throw new OperatorError(
        `There is no local cluster in ${this.path}. Start one with "shardweave dev", or name its folder with --data-dir.`,
      );
    }
    let state: ClusterState;
    try {
      state = JSON.parse(readFileSync(path, 'utf8')) as ClusterState;
    } catch (error) {
      const reason = error instanceof SyntaxError ? 'it is not JSON' : (error as Error).message;
      throw new OperatorError(`Cannot read ${path}: ${reason}. Restore it, or use another --data-dir.`);
    }
    if (state.format === 1) return state;
    throw new OperatorError(
      `${path} is from another version of Shardweave. Upgrade, or use another --data-dir.`,
    );
  }

  writeState(state: ClusterState): void {
    writePrivateFile(this.at('cluster.json'), `${JSON.stringify(state, null, 2)}\n`, {
      flush: state.durable,
    });
  }
}
