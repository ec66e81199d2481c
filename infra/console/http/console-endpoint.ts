import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { isIP } from 'node:net';
import { URLPattern } from 'node:url';
import type { Logger } from 'pino';
import { Tenants } from '../../../shared/data/topology/tenants.ts';
import { ApiError } from '../../../shared/platform/api-error.ts';
import { sendJson } from '../../../shared/platform/http/body.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Assets } from '../assets/assets.ts';
import type { ApiClient } from '../session/api-client.ts';
import { notice } from '../ui/components.ts';
import { html } from '../ui/html.ts';
import { PageError, type ConsolePage } from '../ui/page.ts';
import { Browser } from './browser.ts';
import type { Doorway } from './doorway.ts';
import { layout, outerLayout, type Section } from './frame.ts';
import { Visit, type ConsoleReply, type ConsoleRoutes, type RouteHandler } from './visit.ts';

/**
 * The Host header as a URL, if it is ours. Another site can point its own name at our address, and the browser then lets
 * its pages read ours (DNS rebinding). It cannot do that with an address, `localhost`, or a name that the settings list.
 */
function ownHost(host: string | undefined, listed: readonly string[]): URL | undefined {
  const url = URL.parse(`http://${host ?? ''}`);
  if (!url) return undefined;
  const isAddress = isIP(url.hostname.replace(/^\[|\]$/g, '')) !== 0;
  return isAddress || ['localhost', ...listed].some((name) => name.toLowerCase() === url.hostname)
    ? url
    : undefined;
}

function asPageError(error: unknown, logger: Logger): PageError {
  if (error instanceof PageError) return error;
  if (error instanceof OperatorError) return new PageError(409, 'That did not work', error.message);
  if (error instanceof ApiError)
    return new PageError(error.code === 'UNAVAILABLE' ? 503 : 400, 'That did not work', error.message);
  logger.error({ err: error }, 'A console request failed');
  return new PageError(500, 'Something went wrong', "The gateway's log has the cause.");
}

function errorPage(error: unknown, logger: Logger): ConsolePage {
  const { status, title, message } = asPageError(error, logger);
  const body = html`${notice(status === 404 ? 'neutral' : 'bad', message)}
    <p><a class="link" href="/console">Go to the console's first page</a></p>`;
  return { status, title, body };
}

interface ConsoleEndpointOptions {
  /** The host names that are ours, besides addresses and `localhost`. */
  readonly hosts: readonly string[];
  readonly tenants: Tenants;
  readonly logger: Logger;
  readonly api: ApiClient;
  readonly assets: Assets;
  readonly doorway: Doorway;
  readonly sections: readonly Section[];
  readonly routes: ConsoleRoutes;
}

const HEADERS = new Map([
  [
    'content-security-policy',
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; connect-src 'self'; " +
      "form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  ],
  ['cache-control', 'no-store'],
  ['x-content-type-options', 'nosniff'],
  // Under `no-referrer` a browser would also blank the Origin of our own forms.
  ['referrer-policy', 'same-origin'],
  ['cross-origin-opener-policy', 'same-origin'],
  ['cross-origin-resource-policy', 'same-origin'],
]);

/** `/console`: every guard that a request passes before a route sees it. */
export class ConsoleEndpoint {
  readonly #options: ConsoleEndpointOptions;
  readonly #routes: readonly {
    method: string;
    pattern: URLPattern;
    operatorOnly: boolean;
    handle: RouteHandler;
  }[];
  readonly #csrfKey = randomBytes(32);

  constructor(options: ConsoleEndpointOptions) {
    this.#options = options;
    this.#routes = Object.entries(options.routes).map(([route, handle]) => {
      const [method = '', pathname = ''] = route.split(' ');
      const operatorOnly = options.sections.some((it) => it.operatorOnly && pathname.startsWith(it.path));
      return { method, pattern: new URLPattern({ pathname }), operatorOnly, handle };
    });
  }

  async handle(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { hosts, tenants, logger, api, assets, doorway, sections } = this.#options;
    const { method = '' } = req;
    res.setHeaders(HEADERS);
    const host = ownHost(req.headers.host, hosts);
    if (!host) {
      const error = 'Open the console by its address, or add this host name to server.consoleHosts.';
      return sendJson(res, 421, { error });
    }
    if (!['GET', 'HEAD', 'POST'].includes(method))
      return sendJson(res, 405, { error: 'Use GET or POST.' }, { allow: 'GET, HEAD, POST' });
    const url = new URL(req.url ?? '', host);
    if (method !== 'POST' && assets.send(url.pathname, res)) return;

    const browser = new Browser(req, res, host, this.#csrfKey);
    let visit: Visit | undefined;
    let reply: ConsoleReply;
    try {
      const form = method === 'POST' ? await browser.readForm() : undefined;
      if (url.pathname === '/console/sign-in') {
        reply = await doorway.answer(browser, url.searchParams, form);
      } else {
        const session = await doorway.sessionOf(browser);
        visit = session && new Visit({ tenants: tenants.established, api, browser, session, url, form });
        // Only a page that a session opened sends a form or an update.
        const signIn = `/console/sign-in${form || browser.isUpdating ? '?ended' : ''}`;
        reply = visit ? await this.#route(visit, form ? 'POST' : 'GET') : { redirect: signIn };
      }
    } catch (error) {
      reply = errorPage(error, logger);
    }
    if ('redirect' in reply) browser.redirect(reply.redirect);
    else
      browser.send(
        reply.status ?? 200,
        visit ? layout(assets, sections, visit, reply) : outerLayout(assets, reply),
      );
  }

  async #route(visit: Visit, method: 'GET' | 'POST'): Promise<ConsoleReply> {
    if (!visit.isTenantKnown)
      throw new PageError(404, 'No such tenant', 'This session has no tenant of that name.');
    for (const route of this.#routes) {
      const params =
        route.method === method && route.pattern.exec({ pathname: visit.path || '/' })?.pathname.groups;
      if (!params) continue;
      if (route.operatorOnly && !visit.isOperator)
        throw new PageError(
          403,
          'For operators',
          'This session covers one tenant. For the whole cluster, open the link that "shardweave console" prints.',
        );
      if (method === 'POST') {
        const fields = { by: visit.session.admin.id, tenant: visit.tenant.name, path: visit.path };
        this.#options.logger.info(fields, 'A console form was sent');
      }
      return route.handle(visit, params);
    }
    throw new PageError(404, 'No such page', 'Nothing is at this address.');
  }
}
