import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Settings } from '../../shared/config/settings.ts';
import { sendJson } from '../../shared/platform/http/body.ts';
import type { AccessTokens } from '../../shared/request/access-tokens.ts';
import type { GraphqlEndpoint } from './graphql-endpoint.ts';
import { Ide, IDE_ASSETS_PATH } from './ide.ts';

type Handler = (req: IncomingMessage, res: ServerResponse) => void | Promise<void>;

/** Every path of the public port but the probes. */
export function createRouter(
  settings: Settings,
  graphql: GraphqlEndpoint,
  tokens: AccessTokens | undefined,
): Handler {
  const ide = (settings.gateway.ide ?? settings.environment === 'development') ? new Ide() : undefined;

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
