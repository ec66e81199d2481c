import type { Logger } from 'pino';
import type { Users } from '../../gateway/identity/external-callers.ts';
import { backendMetrics } from '../../shared/data/metrics.ts';
import { edgeStoreOf } from '../../shared/data/storage.ts';
import type { RunningServer } from '../../shared/platform/http/http-server.ts';
import { startOpsServer } from '../../shared/platform/http/ops-server.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { Tracer } from '../../shared/platform/telemetry/tracer.ts';
import { EXTERNAL_SIGN_IN_STEP, type Caller } from '../../shared/request/caller.ts';
import { serveSubgraph } from '../../shared/subgraph/serve-subgraph.ts';
import type { ConsoleOptions } from '../console/create-console.ts';
import { lazyConsole } from '../console/lazy-console.ts';
import { requireUsableSchemas } from '../ops/migrate/require-usable-schemas.ts';
import { ExternalUsers } from '../ops/operator/external-users.ts';
import { openBackend, type Backend } from '../ops/operator/open-backend.ts';
import { loadServices } from '../ops/subgraphs/load-services.ts';
import {
  registeredSubgraphs,
  serviceNames,
  unmetNeeds,
  type BackendSettings,
} from '../ops/subgraphs/registered-subgraphs.ts';

/** Leads the gateway to the directory's ids, and to whichever subgraph keeps accounts, in this process or another. */
async function usersOf(settings: BackendSettings, { storage, host }: Backend): Promise<Users | undefined> {
  if (settings.auth.issuers.length === 0) return undefined;
  const keeper =
    registeredSubgraphs(settings).find((it) => it.kind === 'built-in' && it.keepsAccounts)?.name ??
    (await loadServices(settings)).find(({ steps }) => steps?.[EXTERNAL_SIGN_IN_STEP])?.name;
  const external = new ExternalUsers(storage.directory);
  return {
    userOf: (id, scope) => external.userOf(id, scope),
    accountOf:
      keeper === undefined
        ? undefined
        : (identity, scope) =>
            host.callStep(keeper, EXTERNAL_SIGN_IN_STEP, identity, scope) as Promise<Caller>,
  };
}

/** What only the entry point knows of a process. */
export type ProcessOptions = Pick<
  ConsoleOptions,
  'reloadSettings' | 'localProcesses' | 'loadConsoleExtension'
>;

async function startOurGateway(
  settings: BackendSettings,
  backend: Backend,
  logger: Logger,
  tracer: Tracer,
  options: ProcessOptions,
): Promise<RunningServer> {
  const { composeRegistered } = await import('../ops/subgraphs/compose-registered.ts');
  const { startGateway } = await import('../../gateway/start-gateway.ts');

  const { storage, host } = backend;
  const sdl = await composeRegistered(settings);
  for (const loss of unmetNeeds(settings)) logger.warn(loss);
  return startGateway({
    settings,
    logger,
    supergraph: { sdl },
    local: host.subgraphs,
    store: edgeStoreOf(storage),
    users: await usersOf(settings, backend),
    redis: storage.redis?.client,
    health: [storage],
    metrics: [backendMetrics(storage, host)],
    tracer,
    console: (gateway) => lazyConsole({ ...options, settings, storage, gateway, logger }),
  });
}

/** The composition root of a process that runs our gateway, one subgraph, or all of them. */
export async function serveBackend(
  settings: BackendSettings,
  what: string,
  logger: Logger,
  options: ProcessOptions,
): Promise<RunningServer> {
  const services = serviceNames(settings);
  const choices = ['gateway', 'all', ...services];
  if (!choices.includes(what)) {
    throw new OperatorError(`Cannot serve "${what}". Choose ${choices.join(', ')}.`);
  }
  const only = services.filter((name) => what === 'all' || what === name);
  // Stopped in reverse: requests in flight finish, then jobs, and only then do the connections close.
  await using started = new AsyncDisposableStack();
  const keep = <S extends { close(): Promise<void> } | undefined>(server: S): S =>
    started.adopt(server, (it) => it?.close());
  const tracer = keep(await Tracer.open(settings.tracing, what, logger));
  const { reloadSettings } = options;
  const backend = started.use(await openBackend(settings, logger, { only, reloadSettings, tracer }));
  const { storage, host } = backend;
  await requireUsableSchemas(settings, storage, [...host.subgraphs.keys()]);
  const alone = host.subgraphs.get(what);

  let main: RunningServer;
  if (alone) {
    keep(
      await startOpsServer({ settings, logger, health: [storage], metrics: [backendMetrics(storage, host)] }),
    );
    main = keep(await serveSubgraph(alone, storage, settings.server.port, tracer));
  } else {
    const listeners: RunningServer[] = [];
    started.defer(async () => void (await Promise.all(listeners.map((listener) => listener.close()))));
    for (const [name, subgraph] of host.subgraphs) {
      const port = settings.subgraphs[name]?.port;
      if (port !== undefined) listeners.push(await serveSubgraph(subgraph, storage, port, tracer));
    }
    main = keep(await startOurGateway(settings, backend, logger, tracer, options));
  }
  host.startWorkers();

  const running = started.move();
  let closing: Promise<void> | undefined;
  return { url: main.url, close: () => (closing ??= running.disposeAsync()) };
}
