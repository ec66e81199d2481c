import type { Logger } from 'pino';
import type { Settings } from '../../../shared/config/settings.ts';
import { RouterChain } from '../../../shared/data/routing/router-chain.ts';
import { Storage } from '../../../shared/data/storage.ts';
import type { Tracer } from '../../../shared/platform/telemetry/tracer.ts';
import type { SubgraphDefinition } from '../../../shared/subgraph/definition/define-subgraph.ts';
import { SubgraphHost } from '../../../shared/subgraph/subgraph-host.ts';
import { loadServices } from '../subgraphs/load-services.ts';
import { serviceNames, type BackendSettings } from '../subgraphs/registered-subgraphs.ts';

export interface Backend extends AsyncDisposable {
  readonly storage: Storage;
  readonly host: SubgraphHost;
}

export interface BackendOptions {
  /** The names of the subgraphs to run in this process. All, unless given. */
  readonly only?: readonly string[];
  /** Runs beside them, or in place of the one that has its name. */
  readonly also?: SubgraphDefinition | undefined;
  readonly reloadSettings?: (() => Promise<Settings>) | undefined;
  readonly tracer?: Tracer;
}

/** Storage, with subgraphs on it that neither listen nor work off jobs yet. */
export async function openBackend(
  settings: BackendSettings,
  logger: Logger,
  { only, also, reloadSettings, tracer }: BackendOptions = {},
): Promise<Backend> {
  const registered = await loadServices(settings, only);
  const subgraphs = also ? [...registered.filter(({ name }) => name !== also.name), also] : registered;
  await using opened = new AsyncDisposableStack();
  const clusters = [
    ...new Set(subgraphs.flatMap((it) => [...new RouterChain(it, settings).databases.keys()])),
  ];
  const storage = await Storage.open({ settings, logger, clusters, reloadSettings });
  opened.defer(() => storage.close());
  const host = new SubgraphHost(subgraphs, serviceNames(settings), storage, logger, tracer);
  opened.defer(() => host.close());
  const open = opened.move();
  return { storage, host, [Symbol.asyncDispose]: () => open.disposeAsync() };
}
