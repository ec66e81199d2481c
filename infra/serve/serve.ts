import type { Settings } from '../../shared/config/settings.ts';
import type { RunningServer } from '../../shared/platform/http/http-server.ts';
import { createLogger } from '../../shared/platform/telemetry/logger.ts';
import type { DataFolder } from '../dev/local/folder/data-folder.ts';

export interface ServeOptions {
  /** With `gateway`: the file of a supergraph to front, in place of our subgraphs. */
  readonly supergraph?: string | undefined;
  readonly ownsProcess?: boolean;
  readonly reloadSettings?: (() => Promise<Settings>) | undefined;
  /** Of the local cluster that the process belongs to. */
  readonly folder?: DataFolder | undefined;
}

/**
 * Starts one production process. Each kind loads only its own code, which is most of its memory.
 * @param what `gateway`, `all` or the name of a service.
 */
export async function serve(
  settings: Settings,
  what: string,
  options: ServeOptions = {},
): Promise<RunningServer> {
  const logger = createLogger(settings, what);
  // graphql-js abandons a list's pending items when a later one fails at once. One request must not end the rest.
  if (options.ownsProcess)
    process.on('unhandledRejection', (err) => logger.error({ err }, 'A promise was rejected unobserved'));
  if (options.supergraph !== undefined) {
    const { startGateway } = await import('../../gateway/start-gateway.ts');
    return startGateway({ settings, logger, supergraph: { file: options.supergraph } });
  }
  const { serveBackend } = await import('./serve-backend.ts');
  return serveBackend(settings, what, logger, options);
}
