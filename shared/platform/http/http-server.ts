import { once } from 'node:events';
import {
  createServer,
  maxHeaderSize,
  STATUS_CODES,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import { isIPv6, Server as NetServer, type AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { healthReport, type HealthSource } from '../health.ts';
import { OperatorError } from '../operator-error.ts';
import { atMost } from '../time.ts';
import { sendJson } from './body.ts';

export interface RunningServer {
  /** The base URL, with the port that was bound and no trailing slash. */
  readonly url: string;
  /** Turns `/health/ready` to 503, lets requests in flight finish, and stops. Safe to call twice. */
  close(): Promise<void>;
}

/** The settings that a server reads. */
export interface HttpSettings {
  readonly environment: string;
  readonly server: {
    readonly host: string;
    readonly keepAliveMs: number;
    readonly receiveMs: number;
    readonly drainMs: number;
    readonly drainDelayMs?: number | undefined;
  };
}

export interface HttpServerOptions {
  readonly settings: HttpSettings;
  readonly logger: Logger;
  /** 0 picks a free one. */
  readonly port: number;
  /** What to change if the port cannot be used. Defaults to `--port`. */
  readonly portSetting?: string;
  /** Defaults to `server.host`. */
  readonly host?: string | undefined;
  readonly health: readonly HealthSource[];
  /** Gets every request but the probes. What it throws is logged and answered with a bare 500. */
  handle(req: IncomingMessage, res: ServerResponse): void | Promise<void>;
}

const PRODUCTION_DRAIN_DELAY_MS = 3000;
/** How long a connection that is open when the port closes may take to bring a request. */
const LINGER_MS = 1000;

export async function startHttpServer(options: HttpServerOptions): Promise<RunningServer> {
  const { settings, logger, health, port, host = settings.server.host } = options;
  const { keepAliveMs, receiveMs, drainMs } = settings.server;
  let draining = false;
  let inFlight = 0;
  const finished = (): void => void inFlight--;

  async function serve(req: IncomingMessage, res: ServerResponse): Promise<void> {
    inFlight++;
    res.on('close', finished);
    // Clients leave their pooled connections by themselves, so none is reset under a request later.
    if (draining) res.setHeader('connection', 'close');
    try {
      if (!answerProbe(req, res, health, draining)) await options.handle(req, res);
    } catch (err) {
      logger.error({ err }, 'A request failed');
      const error = { message: 'Internal server error.', extensions: { code: 'INTERNAL_SERVER_ERROR' } };
      if (res.headersSent) res.destroy();
      else sendJson(res, 500, { errors: [error] });
    }
  }

  const server = createServer(
    {
      keepAliveTimeout: keepAliveMs,
      headersTimeout: receiveMs,
      requestTimeout: receiveMs,
      connectionsCheckingInterval: Math.min(1000, Math.ceil(receiveMs / 4)),
      requireHostHeader: false,
    },
    (req, res) => void serve(req, res),
  );
  server.on('clientError', (error, socket) => refuseConnection(error, socket, receiveMs));
  await listen(server, host, port, options.portSetting ?? '--port');
  server.on('error', (err) => logger.error({ err }, 'The listener failed to accept a connection'));

  async function drain(): Promise<void> {
    draining = true;
    const production = settings.environment === 'production';
    const delayMs = settings.server.drainDelayMs ?? (production ? PRODUCTION_DRAIN_DELAY_MS : 0);
    await sleep(delayMs);
    await acceptBacklog(server);
    // HTTP's own close() would also drop connections whose request is on its way, and no balancer resends a POST.
    const closed = new Promise<void>((resolve) => NetServer.prototype.close.call(server, () => resolve()));
    if (delayMs > 0) await atMost(LINGER_MS, closed);
    const deadline = performance.now() + drainMs;
    while (inFlight > 0 && performance.now() < deadline) await sleep(10);
    if (inFlight > 0)
      logger.warn({ requests: inFlight }, 'Requests outlasted server.drainMs and were cut off');
    server.close();
    server.closeAllConnections();
    await closed;
  }

  let closing: Promise<void> | undefined;
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () => (closing ??= drain()),
  };
}

/** Closing a port resets the connections that wait to be accepted, and each turn of the event loop takes only one. */
async function acceptBacklog(server: Server): Promise<void> {
  const giveUpAt = performance.now() + LINGER_MS;
  let arrived = true;
  const note = (): void => void (arrived = true);
  server.on('connection', note);
  while (arrived && performance.now() < giveUpAt) {
    arrived = false;
    await nextTurn();
  }
  server.off('connection', note);
}

async function listen(server: Server, host: string, port: number, setting: string): Promise<void> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  } catch (cause) {
    const { code = '' } = cause as NodeJS.ErrnoException;
    const advice: Record<string, string> = {
      EADDRINUSE: `Port ${port} on ${host} is in use. Stop what listens there, or choose another with ${setting}.`,
      EACCES: `This user may not listen on port ${port}. Choose one above 1023 with ${setting}.`,
    };
    const otherwise = `Cannot listen on ${host} (${code}). Give an address of this machine.`;
    throw new OperatorError(advice[code] ?? otherwise, { cause });
  }
}

const PROBE = /^\/health(?:\/(live|ready))?\/?(?:\?|$)/;

/** Answers `/health`, `/health/live` and `/health/ready` from memory. False if the request is for another path. */
function answerProbe(
  req: IncomingMessage,
  res: ServerResponse,
  sources: readonly HealthSource[],
  draining: boolean,
): boolean {
  const probe = PROBE.exec(req.url ?? '');
  if (probe === null) return false;

  if (req.method !== 'GET' && req.method !== 'HEAD') {
    sendJson(res, 405, { error: 'Use GET or HEAD.' }, { allow: 'GET, HEAD' });
  } else if (probe[1] === 'live') {
    sendJson(res, 200, { live: true });
  } else {
    const ready = !draining && sources.every((source) => source.canServe());
    sendJson(res, ready ? 200 : 503, probe[1] === 'ready' ? { ready } : healthReport(sources, ready));
  }
  return true;
}

/** Answers what Node.js refuses before any handler can, in the form of every other error. */
function refuseConnection(error: NodeJS.ErrnoException, socket: Duplex, receiveMs: number): void {
  if (socket.writable) {
    const [status, message, extensions] = reason(error.code, receiveMs);
    const body = JSON.stringify({ errors: [{ message, extensions }] });
    socket.write(
      `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\n` +
        `content-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
    );
  }
  socket.destroy();
}

function reason(code: string | undefined, receiveMs: number): [number, string, object] {
  switch (code) {
    case 'ERR_HTTP_REQUEST_TIMEOUT':
      return [
        408,
        `The request took longer than ${receiveMs} ms to arrive (server.receiveMs).`,
        { code: 'LIMIT_EXCEEDED', limit: 'receiveMs', max: receiveMs },
      ];
    case 'HPE_HEADER_OVERFLOW':
      return [
        431,
        `The URL and headers are longer than ${maxHeaderSize} bytes.`,
        { code: 'LIMIT_EXCEEDED', limit: 'headerBytes', max: maxHeaderSize },
      ];
    default:
      return [400, 'The request is not valid HTTP.', { code: 'BAD_REQUEST' }];
  }
}
