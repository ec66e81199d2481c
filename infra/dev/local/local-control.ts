import { readConfigFile } from '../../../shared/config/gather-layers.ts';
import { didYouMean } from '../../../shared/platform/did-you-mean.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { daemonsOf, type Daemon } from './folder/daemon.ts';
import type { DataFolder } from './folder/data-folder.ts';
import { FolderLock, withControl } from './folder/folder-lock.ts';
import { planGroup } from './folder/plan-layout.ts';
import { startProcess } from './local-processes.ts';
import { writeLocalConfig } from './local-settings.ts';
import { LocalStorage } from './local-storage.ts';
import { Ports } from './system/ports.ts';
import { settleAll } from './system/waiting.ts';

/** Stops, starts and promotes the parts of a local cluster by name, from any process. Each call says what came of it. */
export class LocalControl {
  readonly #folder: DataFolder;
  readonly #report: (line: string) => void;

  constructor(folder: DataFolder, report: (line: string) => void) {
    this.#folder = folder;
    this.#report = report;
  }

  stop(name: string): Promise<string> {
    return this.#change(name, async (storage, daemon) => {
      const wasRunning = daemon.pid !== undefined;
      await (storage.find(name)?.node ?? daemon).stop();
      return wasRunning ? `${name} is stopped.` : `${name} was already stopped.`;
    });
  }

  start(name: string): Promise<string> {
    return this.#change(name, async (storage, daemon) => {
      this.#requireDev();
      const member = storage.find(name);
      const part = storage.state.processes.find((process) => process.name === name);
      (member?.node ?? daemon).signal('SIGCONT');
      if (part) await startProcess(this.#folder, part, this.#report);
      else if (member) await member.group.startNode(member.node);
      else await storage.redis?.start(this.#report);

      if (!member) return `${name} is running.`;
      const { primary } = member.group;
      return `${name} is running, as ${primary === member.node ? 'the primary' : `a replica of ${primary.name}`}.`;
    });
  }

  promote(name: string): Promise<string> {
    return this.#change(name, async (storage) => {
      this.#requireDev();
      const member = storage.find(name);
      if (!member)
        throw new OperatorError(`${name} is not a PostgreSQL node. Name a replica, such as shard0b.`);
      const old = member.group.primary;
      await member.group.promote(member.node);
      const rejoined = old.isStandby
        ? `${old.name} is its replica.`
        : `"local start ${old.name}" makes ${old.name} its replica.`;
      return `${name} is the primary of ${member.group.name}. ${rejoined}`;
    });
  }

  async #change(
    name: string,
    work: (storage: LocalStorage, daemon: Daemon) => Promise<string>,
  ): Promise<string> {
    const { processes } = this.#folder.readState();
    const daemons = daemonsOf(this.#folder);
    const daemon = daemons.find((candidate) => candidate.name === name);
    if (daemon) {
      return withControl(this.#folder, async () =>
        work(await LocalStorage.open(this.#folder, this.#report), daemon),
      );
    }
    const host = processes.find(({ subgraphs }) => subgraphs.some((subgraph) => subgraph.name === name));
    if (host)
      throw new OperatorError(
        `${name} runs inside ${host.name}. Start dev with --split to give it a process of its own.`,
      );
    const names = daemons.map((candidate) => candidate.name);
    const sentences = [
      `Nothing is called ${name}.`,
      didYouMean(name, names),
      `There are ${names.join(', ')}.`,
    ];
    throw new OperatorError(sentences.filter(Boolean).join(' '));
  }

  /** Without `dev`, nothing would stop what is started here. */
  #requireDev(): void {
    if (new FolderLock(this.#folder, 'dev').holder) return;
    throw new OperatorError(
      `The cluster in ${this.#folder.path} is not running. Start it with "shardweave dev".`,
    );
  }
}

/**
 * Starts empty shards, or deletes the last ones with their data, in a running local cluster, and rewrites its
 * config file. It moves no row and leaves the stored topology alone. After a kill, go back to the old count
 * first: that removes what was half started.
 */
export function setShardCount(
  folder: DataFolder,
  count: number,
  report: (line: string) => void,
): Promise<void> {
  return withControl(folder, async () => {
    const before = await LocalStorage.open(folder, report);
    const { state } = before;
    // Whatever may run is listed in the state, or Ctrl-C would miss it: remove before writing, start after.
    await settleAll(before.shards.slice(count).map((shard) => shard.remove()));
    const taken = [
      ...before.nodes,
      ...state.processes,
      ...state.processes.flatMap(({ subgraphs }) => subgraphs),
    ];
    const ports = new Ports(taken.map(({ port }) => port));
    const shards = state.shards.slice(0, count);
    while (shards.length < count)
      shards.push(await planGroup(`shard${shards.length}`, state.replicas, ports));
    folder.writeState({ ...state, shards });

    const after = await LocalStorage.open(folder, report);
    await settleAll(after.shards.slice(state.shards.length).map((shard) => shard.start()));
    writeLocalConfig(folder, after, readConfigFile(folder.configPath));
  });
}
