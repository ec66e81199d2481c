import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { HealthSource } from '../health.ts';
import { processMetrics, type MetricSource } from '../telemetry/metrics.ts';
import { sendJson } from './body.ts';
import { startHttpServer, type HttpSettings, type RunningServer } from './http-server.ts';

export type ConsoleHandler = (req: IncomingMessage, res: ServerResponse) => Promise<void>;

interface OpsServerOptions {
  readonly settings: HttpSettings & {
    readonly server: { opsPort?: number | undefined; opsHost?: string | undefined };
  };
  readonly logger: Logger;
  readonly health: readonly HealthSource[];
  readonly metrics: readonly MetricSource[];
  /** Gets `/console` and every path below it. */
  readonly console?: ConsoleHandler | undefined;
}

/** Serves `/metrics`, the probes and the console on `server.opsPort`. Undefined if that is not set. */
export async function startOpsServer({
  settings,
  logger,
  health,
  metrics,
  console,
}: OpsServerOptions): Promise<RunningServer | undefined> {
  const { opsPort, opsHost } = settings.server;
  if (opsPort === undefined) return undefined;
  return startHttpServer({
    // No balancer stands before this port.
    settings: { ...settings, server: { ...settings.server, drainDelayMs: 0 } },
    logger,
    health,
    port: opsPort,
    portSetting: 'server.opsPort',
    host: opsHost,
    async handle(req, res) {
      if (console && /^\/console([/?]|$)/.test(req.url ?? '')) return console(req, res);
      if (!/^\/metrics\/?(\?|$)/.test(req.url ?? ''))
        return sendJson(res, 404, { error: `Try ${console ? '/console, ' : ''}/metrics or /health.` });
      // Not loaded in a process that nobody scrapes.
      const { scrape } = await import('../telemetry/scrape.ts');
      const { type, text } = await scrape([...metrics, () => processMetrics(health)]);
      res.writeHead(200, { 'content-type': type }).end(text);
    },
  });
}
