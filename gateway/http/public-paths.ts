import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { findPackageJSON } from 'node:module';
import { sendJson } from '../../shared/platform/http/body.ts';
import type { AccessTokens } from '../../shared/request/access-tokens.ts';
import type { GraphqlEndpoint } from './graphql-endpoint.ts';
import { MediaTypes } from './response-head.ts';

type Handler = (req: IncomingMessage, res: ServerResponse) => void | Promise<void>;

const IDE_ASSETS_PATH = '/graphql/ide/';

/** Every path of the public port but the probes. */
export function publicPaths(
  graphql: GraphqlEndpoint,
  tokens: AccessTokens | undefined,
  hasIde: boolean,
): Handler {
  const ide = hasIde ? new Ide() : undefined;

  return (req, res) => {
    const url = req.url ?? '';
    const mark = url.indexOf('?');
    const path = mark === -1 ? url : url.slice(0, mark);
    if (path === '/graphql' || path === '/graphql/') {
      return ide?.isWanted(req) ? ide.sendPage(res) : graphql.handle(req, res);
    }
    if (req.method === 'GET' || req.method === 'HEAD') {
      if (tokens && path === '/.well-known/jwks.json') {
        return sendJson(res, 200, tokens.jwks(), {
          'cache-control': 'public, max-age=300',
          'access-control-allow-origin': '*',
        });
      }
      if (ide && path === '/') return void res.writeHead(302, { location: '/graphql' }).end();
      if (ide && path.startsWith(IDE_ASSETS_PATH)) return ide.sendAsset(req, res);
    }
    sendJson(res, 404, {
      errors: [{ message: 'Nothing is here. The API is at /graphql.', extensions: { code: 'NOT_FOUND' } }],
    });
  };
}

/** GraphiQL, as Ruru builds it. Its package is loaded on first use, and its policy lets it reach no other origin. */
class Ide {
  readonly #mediaTypes = new MediaTypes([
    'application/json',
    'application/graphql-response+json',
    'text/html',
  ]);
  /** Ruru's file names are the same in each release, so their folder carries the hash. */
  readonly #release = hash('sha256', readFileSync(findPackageJSON('ruru', import.meta.url) as string));
  readonly #staticPath = `${IDE_ASSETS_PATH}${this.#release.slice(0, 12)}/`;

  isWanted(req: IncomingMessage): boolean {
    return req.method === 'GET' && this.#mediaTypes.choose(req.headers.accept) === 'text/html';
  }

  async sendPage(res: ServerResponse): Promise<void> {
    const { ruruHTML } = await import('ruru/server');
    const html = ruruHTML({
      endpoint: '/graphql',
      staticPath: this.#staticPath,
      htmlParts: { titleTag: '<title>Shardweave</title><link rel="icon" href="data:,">' },
    });
    const scripts = [...html.matchAll(/<script[^>]*>([\s\S]*?)<\/script>/g)].map(
      ([, script = '']) => `'sha256-${hash('sha256', script, 'base64')}'`,
    );
    res.writeHead(200, {
      'content-type': 'text/html; charset=utf-8',
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      'content-security-policy':
        `default-src 'self' data:; script-src 'self' ${scripts.join(' ')}; style-src 'self' 'unsafe-inline'; ` +
        "object-src 'none'; base-uri 'none'; frame-ancestors 'none'",
    });
    res.end(html);
  }

  async sendAsset(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { getStaticFile } = await import('ruru/static');
    const file = await getStaticFile({
      staticPath: this.#staticPath,
      urlPath: req.url ?? '',
      acceptEncoding: req.headers['accept-encoding'],
      disallowDevAssets: true,
    });
    if (file === null || !req.url?.startsWith(this.#staticPath)) return void res.writeHead(404).end();
    const headers = {
      'cache-control': 'public, max-age=31536000, immutable',
      vary: 'accept-encoding',
      'x-content-type-options': 'nosniff',
    };
    if (req.headers['if-none-match'] === file.headers.etag) res.writeHead(304, headers).end();
    else res.writeHead(200, { ...file.headers, ...headers }).end(file.content);
  }
}
