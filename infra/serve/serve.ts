import type { RunningServer } from '../../shared/platform/http/http-server.ts';
import { createLogger } from '../../shared/platform/telemetry/logger.ts';
import type { BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';
import type { ProcessOptions } from './serve-backend.ts';

export interface ServeOptions extends ProcessOptions {
  /** With `gateway`: the file of a supergraph to front, in place of our subgraphs. */
  readonly supergraph?: string | undefined;
  readonly ownsProcess?: boolean;
}

/**
 * Starts one production process. Each kind loads only its own code, which is most of its memory.
 * @param what `gateway`, `all` or the name of a service.
 */
export async function serve(
  settings: BackendSettings,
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
