import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { Storage } from '../data/storage.ts';
import { ApiError } from '../platform/api-error.ts';
import { readBody, sendJson } from '../platform/http/body.ts';
import { startHttpServer, type RunningServer } from '../platform/http/http-server.ts';
import { withTimeline } from '../platform/telemetry/timeline.ts';
import type { Tracer } from '../platform/telemetry/tracer.ts';
import { peerKey } from '../request/derive-key.ts';
import { scopeWithin, type RequestScope } from '../request/request-scope.ts';
import { PEER_KEY_HEADER, positionsToHeaders, scopeFromHeaders } from '../request/scope-headers.ts';
import { SubgraphApollo } from './calls/apollo-server.ts';
import {
  BATCH_HEADER,
  batchFormat,
  formatError,
  STEPS_PATH,
  type BatchedAnswer,
  type BatchedCall,
  type SubgraphRequest,
} from './calls/protocol.ts';
import type { Subgraph } from './subgraph.ts';

/** The gateway has limited the client's request already, and entity lookups can be larger than that. */
const MAX_BODY_BYTES = 32 * 1024 * 1024;

interface Reply {
  readonly status: number;
  readonly text: string;
}

/** Apollo Server would check nothing else of a request whose text is valid, and costs more than running it. */
function isPlainRequest(body: unknown): body is SubgraphRequest {
  const { query, operationName, variables } = (body ?? {}) as Record<string, unknown>;
  return (
    typeof query === 'string' &&
    typeof (operationName ?? '') === 'string' &&
    typeof (variables ?? {}) === 'object' &&
    !Array.isArray(variables)
  );
}

/** Serves `/graphql` to gateways, steps to other subgraphs, and health to anyone. */
export async function serveSubgraph(
  subgraph: Subgraph,
  storage: Storage,
  port: number,
  tracer: Tracer,
): Promise<RunningServer> {
  const { logger } = subgraph;
  const { settings } = storage;
  const keys = [settings.secret as string, ...settings.previousSecrets].map((secret) =>
    Buffer.from(peerKey(secret)),
  );
  const apollo = new SubgraphApollo(subgraph.schema, subgraph, logger);
  await apollo.start();

  async function answer(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const offered = Buffer.from(String(req.headers[PEER_KEY_HEADER]));
    if (!keys.some((key) => key.length === offered.length && timingSafeEqual(key, offered))) {
      const error = new ApiError('FORBIDDEN', 'A subgraph answers only its gateway. Send the request there.');
      return sendJson(res, 403, { errors: [formatError(error, logger)] });
    }
    const path = req.url ?? '';
    if (req.method !== 'POST' || (path !== '/graphql' && !path.startsWith(STEPS_PATH))) {
      return sendJson(res, 404, {
        errors: [formatError(new ApiError('NOT_FOUND', 'POST to /graphql.'), logger)],
      });
    }
    const read = async (): Promise<unknown> => JSON.parse(await readBody(req, MAX_BODY_BYTES)) as unknown;
    if (req.headers[BATCH_HEADER] !== undefined) {
      const calls = (await read()) as BatchedCall<unknown>[];
      return answerBatch(
        res,
        calls.map(({ headers, body }) => serve(path, headers, body)),
      );
    }
    const { status, headers, body } = await serve(path, req.headers, read());
    res.writeHead(status, {
      'content-type': 'application/json; charset=utf-8',
      'content-length': Buffer.byteLength(body),
      'cache-control': 'no-store',
      [BATCH_HEADER]: '1',
      ...headers,
    });
    res.end(body);
  }

  /** @param input The request's JSON, or a promise of it. */
  async function serve(path: string, headers: IncomingHttpHeaders, input: unknown): Promise<BatchedAnswer> {
    const served = tracer.beginServing(subgraph.definition.name, headers);
    let scope: RequestScope | undefined;
    let reply: Reply;
    try {
      const body = await input;
      scope = await scopeFromHeaders(headers, (id) => storage.tenants.withId(id));
      if (served) scope = scopeWithin(scope, served);
      reply = await (path === '/graphql' ? runOperation(body, scope) : runStep(path, body, scope));
      served?.end();
    } catch (error) {
      const errors = [formatError(error, logger.child({ requestId: headers['x-request-id'] }))];
      reply = { status: 200, text: JSON.stringify({ errors }) };
      served?.end(error);
    }
    const body = withTimeline(reply.text, served);
    tracer.report(served);
    return { status: reply.status, headers: scope ? positionsToHeaders(scope) : {}, body };
  }

  async function runStep(path: string, body: unknown, scope: RequestScope): Promise<Reply> {
    const data = await subgraph.runStep(decodeURIComponent(path.slice(STEPS_PATH.length)), body, scope);
    return { status: 200, text: JSON.stringify({ data }) };
  }

  async function runOperation(body: unknown, scope: RequestScope): Promise<Reply> {
    if (isPlainRequest(body) && subgraph.operations.knows(body.query))
      return { status: 200, text: JSON.stringify(await subgraph.execute(body, scope)) };
    return apollo.answer(body, scope);
  }

  const server = await startHttpServer({ settings, logger, port, health: [storage], handle: answer });
  return { url: server.url, close: () => server.close().then(() => apollo.stop()) };
}

/** Sends each answer in the turn in which it is ready, so that a call that waits for a frozen shard holds up no other. */
export async function answerBatch(
  res: ServerResponse,
  answers: readonly Promise<BatchedAnswer>[],
): Promise<void> {
  res.writeHead(200, {
    'content-type': 'text/plain; charset=utf-8',
    'cache-control': 'no-store',
    [BATCH_HEADER]: '1',
  });
  let ready = '';
  let flush: NodeJS.Immediate | undefined;
  const send = (): void => {
    res.write(ready);
    ready = '';
  };
  await Promise.all(
    answers.map(async (answer, index) => {
      const line = batchFormat.line(index, await answer);
      if (ready === '') flush = setImmediate(send);
      ready += line;
    }),
  );
  clearImmediate(flush);
  res.end(ready);
}
