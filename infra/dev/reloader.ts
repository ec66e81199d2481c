import { fork } from 'node:child_process';
import { relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { describeLoadFailure } from '../ops/subgraphs/load-services.ts';
import type { BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';
import { daemonsOf } from './local/folder/daemon.ts';
import { isGateway, type LocalProcess } from './local/folder/data-folder.ts';
import { withControl } from './local/folder/folder-lock.ts';
import { planProcesses } from './local/folder/plan-layout.ts';
import { startProcess, stopProcesses } from './local/local-processes.ts';
import { onLocalStorage, writeLocalConfig } from './local/local-settings.ts';
import { LocalStorage } from './local/local-storage.ts';
import { Ports } from './local/system/ports.ts';
import { settleAll } from './local/system/waiting.ts';
import type { DevContext, DevOptions } from './start-cluster.ts';
import { stampOf, traceSources } from './trace-sources.ts';

/** Files are polled: they are few, and that also works on mounts that send no events. */
const POLL_MS = 250;

export type TrialMessage = { path: string; stamp: string } | { line: string } | { problem: string | null };

/** Serves the user's code and settings anew when they are saved, once a trial has shown that they work. */
export class Reloader {
  /** While it stops and starts processes. */
  isReplacing = false;
  readonly #context: DevContext;
  readonly #stamps = new Map<string, string>();
  /** The processes that a reload has stopped and could not start, which the next one does start. */
  readonly #owed = new Set<string>();

  constructor(context: DevContext) {
    this.#context = context;
    for (const path of context.settingsFiles) this.#stamps.set(path, stampOf(path));
  }

  /** Loads the user's subgraphs, to learn their files. */
  trace(settings: BackendSettings): Promise<void> {
    return traceSources(settings, (path, stamp) => this.#note(path, stamp));
  }

  /** Resolves once `dev` is asked to stop and no reload is under way. */
  async run(): Promise<void> {
    const { report, stop, folder } = this.#context;
    while (!stop.signal.aborted) {
      const changed = this.#changed();
      // Also lets an editor or a checkout finish writing.
      await Promise.race([sleep(POLL_MS), stop.requested]);
      if (changed === undefined || stop.signal.aborted) continue;
      report(
        changed === folder.migratedPath ? 'Reloading' : `Reloading, as ${relative('.', changed)} has changed`,
      );
      for (const path of this.#stamps.keys()) this.#stamps.set(path, stampOf(path));
      // If this reload fails for want of a migration, running that by hand starts the next.
      const migrated = stampOf(folder.migratedPath);
      this.#stamps.delete(folder.migratedPath);
      if (!(await this.#reload())) this.#stamps.set(folder.migratedPath, migrated);
    }
  }

  #note(path: string, stamp: string): void {
    if (!this.#stamps.has(path)) this.#stamps.set(path, stamp);
  }

  #changed(): string | undefined {
    return [...this.#stamps].find(([path, stamp]) => stampOf(path) !== stamp)?.[0];
  }

  async #reload(): Promise<boolean> {
    const { folder, report, stop, readOptions } = this.#context;
    // A save ends a trial, so code that never finishes loading holds nothing up.
    const outdated = new AbortController();
    const timer = setInterval(() => this.#changed() && outdated.abort(), POLL_MS);
    const signal = AbortSignal.any([stop.signal, outdated.signal]);
    try {
      const { options } = readOptions();
      const storage = await LocalStorage.open(folder, report);
      await this.#runTrial(onLocalStorage(storage.settings, options.userSettings), signal);
      this.isReplacing = true;
      await withControl(folder, () => this.#replaceProcesses(options));
      report('Reloaded');
      return true;
    } catch (error) {
      const serving = this.#owed.size === 0 ? 'The last good version goes on serving' : 'It is not serving';
      if (!signal.aborted)
        report(`${describeLoadFailure(error)}\nNot reloaded. ${serving}; save to try again.`);
      return false;
    } finally {
      clearInterval(timer);
      this.isReplacing = false;
    }
  }

  /** Resolves if the user's code can be served on these settings, and its migrations have run. */
  #runTrial(settings: object, signal: AbortSignal): Promise<void> {
    const { trialProgram, report } = this.#context;
    const child = fork(trialProgram, {
      signal,
      killSignal: 'SIGKILL',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    return new Promise<void>((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (code, killer) =>
        reject(new OperatorError(`Loading the subgraphs ended the process (${killer ?? `status ${code}`}).`)),
      );
      child.on('message', (message: TrialMessage) => {
        if ('path' in message) this.#note(message.path, message.stamp);
        else if ('line' in message) report(message.line);
        else if (message.problem === null) resolve();
        else reject(new OperatorError(message.problem));
      });
      child.send(settings);
    }).finally(() => child.kill('SIGKILL'));
  }

  /** Starts the gateways and subgraphs anew, on these options. One that was stopped or killed stays down. */
  async #replaceProcesses(options: DevOptions): Promise<void> {
    const { folder, report } = this.#context;
    const owed = this.#owed;
    const state = folder.readState();
    const before = state.processes;
    for (const { name, pid } of daemonsOf(folder))
      if (pid && before.some((it) => it.name === name)) owed.add(name);
    await stopProcesses(folder, before);

    // A node that is down does not hold its port, and must find it free when it is started again.
    const nodes = [state.directory, ...state.shards].flatMap((group) => group.nodes);
    const { port, opsPort } = before[0] as LocalProcess;
    const ports = new Ports([port, opsPort, state.redis?.port ?? 0, ...nodes.map((node) => node.port)]);
    const processes = await planProcesses({ ...options, port, opsPort }, ports, before);
    folder.writeState({ ...state, processes });
    writeLocalConfig(folder, await LocalStorage.open(folder, report), options.userSettings);

    for (const name of owed) if (!processes.some((it) => it.name === name)) owed.delete(name);
    for (const { name } of processes) if (!before.some((it) => it.name === name)) owed.add(name);
    const start = (parts: LocalProcess[]): Promise<void> =>
      settleAll(
        parts
          .filter(({ name }) => owed.has(name))
          .map((part) => startProcess(folder, part, report).then(() => void owed.delete(part.name))),
      );
    await start(processes.filter((part) => !isGateway(part)));
    await start(processes.filter(isGateway));
  }
}
