import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { readBody } from '../../shared/platform/http/body.ts';
import { Refusal, type GraphqlRequest } from '../operations/graphql-request.ts';

const JSON_TYPE = /^application\/json\s*(;|$)/i;
const OTHER_CHARSET = /;\s*charset=(?!"?utf-?8"?\s*(;|$))/i;
/** A page of another origin can send none of these without a preflight. */
const PREFLIGHTED_HEADERS = [
  'apollo-require-preflight',
  'x-apollo-operation-name',
  'x-tenant',
  'x-consistency-token',
];

/** A POST must be JSON, which no form can send: that prevents CSRF. */
export async function readGraphqlRequest(
  req: IncomingMessage,
  csrfPrevention: boolean,
  maxBodyBytes: number,
): Promise<GraphqlRequest> {
  if (req.method === 'GET') {
    if (csrfPrevention && !wasPreflighted(req.headers)) {
      throw new Refusal(
        400,
        'To prevent CSRF, a GET must carry the header `apollo-require-preflight: true` or `content-type: application/json`.',
      );
    }
    return fromSearch(new URL(req.url ?? '', 'http://gateway').searchParams);
  }
  if (req.method !== 'POST')
    throw new Refusal(405, 'Use GET or POST.', { headers: { allow: 'GET, POST, OPTIONS' } });

  const type = req.headers['content-type'] ?? '';
  if (!JSON_TYPE.test(type) || OTHER_CHARSET.test(type)) {
    throw new Refusal(415, 'Send the body in UTF-8 with `content-type: application/json`.');
  }
  if ((req.headers['content-encoding'] ?? 'identity') !== 'identity')
    throw new Refusal(415, 'Send the body uncompressed.');
  const body = parseJson(await readBody(req, maxBodyBytes), 'The body');
  if (Array.isArray(body))
    throw new Refusal(400, 'Batches are not accepted. Send one operation in each request.');
  return checked(optionalObject(body, 'The body') ?? {}, false);
}

function wasPreflighted(headers: IncomingHttpHeaders): boolean {
  return (
    JSON_TYPE.test(headers['content-type'] ?? '') ||
    /^bearer /i.test(headers.authorization ?? '') ||
    PREFLIGHTED_HEADERS.some((name) => headers[name])
  );
}

function fromSearch(search: URLSearchParams): GraphqlRequest {
  const parameters: Record<string, unknown> = {};
  for (const name of ['query', 'operationName', 'variables', 'extensions']) {
    const [value, second] = search.getAll(name);
    if (second !== undefined) throw new Refusal(400, `\`${name}\` is given twice.`);
    if (!value) continue;
    parameters[name] =
      name === 'variables' || name === 'extensions' ? parseJson(value, `\`${name}\``) : value;
  }
  return checked(parameters, true);
}

function checked(parameters: Record<string, unknown>, readOnly: boolean): GraphqlRequest {
  return {
    query: optionalString(parameters.query, '`query`'),
    operationName: optionalString(parameters.operationName, '`operationName`'),
    variables: optionalObject(parameters.variables, '`variables`'),
    extensions: optionalObject(parameters.extensions, '`extensions`'),
    readOnly,
  };
}

function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text.startsWith('\uFEFF') ? text.slice(1) : text);
  } catch {
    throw new Refusal(400, `${what} is not valid JSON.`);
  }
}

function optionalString(value: unknown, what: string): string | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  if (typeof value !== 'string') throw new Refusal(400, `${what} must be a string.`);
  return value;
}

function optionalObject(value: unknown, what: string): Record<string, unknown> | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value !== 'object' || Array.isArray(value))
    throw new Refusal(400, `${what} must be a JSON object.`);
  return value as Record<string, unknown>;
}
