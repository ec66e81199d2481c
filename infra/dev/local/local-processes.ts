import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { findPackageJSON } from 'node:module';
import { join } from 'node:path';
import { Daemon, daemonsOf } from './folder/daemon.ts';
import { isGateway, type DataFolder, type LocalProcess } from './folder/data-folder.ts';
import { LocalStorage } from './local-storage.ts';
import { settleAll } from './system/waiting.ts';

/** With its databases down a process never gets ready, yet it has started. */
const READY_MS = 15_000;

function readiness(port: number): Promise<number | undefined> {
  return new Promise((resolve) => {
    get(
      { host: '127.0.0.1', port, path: '/health/ready', agent: false, signal: AbortSignal.timeout(2000) },
      (response) => resolve(response.resume().statusCode),
    ).on('error', () => resolve(undefined));
  });
}

/** Starts a gateway or a subgraph as `shardweave serve`, unless it runs. */
export async function startProcess(
  folder: DataFolder,
  part: LocalProcess,
  report: (line: string) => void,
): Promise<void> {
  const daemon = new Daemon(folder, part.name);
  if (daemon.pid) return;
  const { workingDirectory } = folder.readState();
  const subgraphs = part.subgraphs.flatMap(({ service, port }) => [
    `--set=subgraphs.${service}.urls=http://127.0.0.1:${port}`,
    ...(part.serves === 'all' ? [`--set=subgraphs.${service}.port=${port}`] : []),
  ]);
  let listeningSince: number | undefined;
  await daemon.start({
    program: process.execPath,
    args: [
      join(findPackageJSON(import.meta.url)!, '../bin/shardweave.js'),
      'serve',
      part.serves,
      '--data-dir',
      folder.path,
      `--port=${part.port}`,
      `--ops-port=${part.opsPort}`,
      ...subgraphs,
    ],
    cwd: existsSync(workingDirectory) ? workingDirectory : folder.path,
    // It outlives a `local start`, and takes its settings from `dev`, not from the terminal that starts it.
    env: Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^(SHARDWEAVE_|npm_|HANDED_OVER_BY)/.test(name)),
    ),
    port: part.port,
    async isReady() {
      const status = await readiness(part.port);
      if (status === undefined) return false;
      listeningSince ??= performance.now();
      if (status === 200) return true;
      if (performance.now() - listeningSince < READY_MS) return false;
      report(`${part.name} runs but is not ready. See http://127.0.0.1:${part.port}/health.`);
      return true;
    },
  });
}

/** Gateways go first, so that requests in flight can finish. */
export async function stopProcesses(folder: DataFolder, processes: LocalProcess[]): Promise<void> {
  for (const parts of [processes.filter(isGateway), processes])
    await settleAll(parts.map(({ name }) => new Daemon(folder, name).stop()));
}

/** Stops whatever of a cluster runs, whoever started it. */
export async function stopCluster(folder: DataFolder): Promise<void> {
  if (!folder.hasCluster) return;
  const storage = await LocalStorage.open(folder, () => {});

  // Nothing drains against a frozen part.
  for (const node of storage.nodes) node.signal('SIGCONT');
  for (const daemon of daemonsOf(folder)) daemon.signal('SIGCONT');
  try {
    await stopProcesses(folder, storage.state.processes);
  } finally {
    await storage.stop();
  }
}
