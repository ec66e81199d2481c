import { relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../../../shared/config/settings.ts';
import { describeLoadFailure } from '../../ops/subgraphs/describe-load-failure.ts';
import { LocalStorage } from '../local/local-storage.ts';
import { onLocalStorage } from '../local/on-local-storage.ts';
import { withControl } from '../local/with-control.ts';
import type { DevContext } from '../start-cluster.ts';
import { replaceProcesses } from './replace-processes.ts';
import { runTrial } from './run-trial.ts';
import { stampOf } from './stamp-of.ts';
import { traceSources } from './trace-sources.ts';

/** Files are polled: they are few, and that also works on mounts that send no events. */
const POLL_MS = 250;

/** Serves the user's code and settings anew when they are saved, once a trial has shown that they work. */
export class Reloader {
  /** While it stops and starts processes. */
  isReplacing = false;
  readonly #context: DevContext;
  readonly #stamps = new Map<string, string>();
  readonly #owed = new Set<string>();

  constructor(context: DevContext) {
    this.#context = context;
    for (const path of context.settingsFiles) this.#stamps.set(path, stampOf(path));
  }

  /** Loads the user's subgraphs, to learn their files. */
  trace(settings: Settings): Promise<void> {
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
      const settings = onLocalStorage(
        (await LocalStorage.open(folder, report)).settings,
        options.userSettings,
      );
      await runTrial(settings, { signal, report, found: (path, stamp) => this.#note(path, stamp) });
      this.isReplacing = true;
      await withControl(folder, () => replaceProcesses(folder, options, this.#owed, report));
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
}
