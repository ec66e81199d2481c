import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { ApiError } from '../api-error.ts';

/**
 * The body as UTF-8 text. Beyond `maxBytes` nothing more is kept, whatever length was announced.
 * @throws ApiError LIMIT_EXCEEDED if it is too long, BAD_USER_INPUT if the sender went away.
 */
export function readBody(req: IncomingMessage, maxBytes: number): Promise<string> {
  return new Promise((resolve, reject) => {
    if (Number(req.headers['content-length']) > maxBytes) return reject(tooLong(maxBytes));
    if (req.destroyed) return reject(cutShort());
    const chunks: Buffer[] = [];
    let bytes = 0;
    req.on('data', (chunk: Buffer) => {
      if (bytes > maxBytes) return;
      bytes += chunk.length;
      if (bytes > maxBytes) reject(tooLong(maxBytes));
      else chunks.push(chunk);
    });
    req.on('end', () => resolve(String(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks))));
    req.on('error', () => reject(cutShort()));
  });
}

function tooLong(max: number): ApiError {
  return new ApiError('LIMIT_EXCEEDED', `The request body is longer than ${max} bytes (limits.bodyBytes).`, {
    limit: 'bodyBytes',
    max,
  });
}

function cutShort(): ApiError {
  return new ApiError('BAD_USER_INPUT', 'The request ended before its body did.', { field: 'body' });
}

export function sendJson(
  res: ServerResponse,
  status: number,
  value: unknown,
  headers?: OutgoingHttpHeaders,
): void {
  const body = JSON.stringify(value);
  res.writeHead(status, {
    'content-type': 'application/json; charset=utf-8',
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
    ...headers,
  });
  res.end(body);
}
