import type { DevOptions } from '../dev-options.ts';
import { daemonsOf } from '../local/daemons-of.ts';
import { LocalStorage } from '../local/local-storage.ts';
import { startProcess } from '../local/start-process.ts';
import type { ProcessState } from '../local/state/cluster-state.ts';
import type { DataFolder } from '../local/state/data-folder.ts';
import { isGateway } from '../local/state/is-gateway.ts';
import { planProcesses } from '../local/state/plan-processes.ts';
import { Daemon } from '../local/system/daemon.ts';
import { Ports } from '../local/system/ports.ts';
import { settleAll } from '../local/system/settle-all.ts';
import { writeLocalConfig } from '../local/write-local-config.ts';

/**
 * Starts the gateways and subgraphs anew, on these options. One that was stopped or killed stays down.
 * @param owed Those that a reload has stopped and could not start, which the next one does start.
 */
export async function replaceProcesses(
  folder: DataFolder,
  options: DevOptions,
  owed: Set<string>,
  report: (line: string) => void,
): Promise<void> {
  const state = folder.readState();
  const before = state.processes;
  for (const { name, pid } of daemonsOf(folder))
    if (pid && before.some((it) => it.name === name)) owed.add(name);
  const stop = (parts: ProcessState[]): Promise<void> =>
    settleAll(parts.map(({ name }) => new Daemon(folder, name).stop()));
  await stop(before.filter(isGateway));
  await stop(before);

  // A node that is down does not hold its port, and must find it free when it is started again.
  const nodes = [state.directory, ...state.shards].flatMap((group) => group.nodes);
  const { port, opsPort } = before[0] as ProcessState;
  const ports = new Ports([port, opsPort, state.redis?.port ?? 0, ...nodes.map((node) => node.port)]);
  const processes = await planProcesses({ ...options, port, opsPort }, ports, before);
  folder.writeState({ ...state, processes });
  writeLocalConfig(folder, await LocalStorage.open(folder, report), options.userSettings);

  for (const name of owed) if (!processes.some((it) => it.name === name)) owed.delete(name);
  for (const { name } of processes) if (!before.some((it) => it.name === name)) owed.add(name);
  const start = (parts: ProcessState[]): Promise<void> =>
    settleAll(
      parts
        .filter(({ name }) => owed.has(name))
        .map((part) => startProcess(folder, part, report).then(() => void owed.delete(part.name))),
    );
  await start(processes.filter((part) => !isGateway(part)));
  await start(processes.filter(isGateway));
}
