import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { OperatorError } from './operator-error.ts';

/** PEM files, each with the name under which the operator gave it. */
type Files = Partial<Record<'ca' | 'cert' | 'key', readonly [name: string, path: string | null | undefined]>>;

/** TLS that verifies the server's certificate and name, whatever NODE_TLS_REJECT_UNAUTHORIZED says. */
export function tlsOptions(files: Files): ConnectionOptions {
  const options: ConnectionOptions = { rejectUnauthorized: true };
  for (const option of ['ca', 'cert', 'key'] as const) {
    const [name, path] = files[option] ?? [];
    if (!path) continue;
    try {
      options[option] = readFileSync(path, 'utf8');
    } catch (cause) {
      throw new OperatorError(`Cannot read ${name}: ${(cause as Error).message}`, { cause });
    }
  }
  return options;
}

export type RedisFiles = Partial<Record<'caFile' | 'certFile' | 'keyFile', string | undefined>>;

/** Undefined for a `redis://` URL. */
export function redisTls(
  url: string,
  { caFile, certFile, keyFile }: RedisFiles,
): ConnectionOptions | undefined {
  const { protocol, hostname } = new URL(url);
  if (protocol !== 'rediss:') {
    if (!caFile && !certFile && !keyFile) return undefined;
    throw new OperatorError(
      'Redis has certificate files set, but its URL asks for no TLS. Start redis.url with rediss://.',
    );
  }
  return {
    ...tlsOptions({
      ca: ['redis.caFile', caFile],
      cert: ['redis.certFile', certFile],
      key: ['redis.keyFile', keyFile],
    }),
    // ioredis sends no server name, which hosted services need to choose their certificate.
    servername: isIP(hostname.replace(/^\[|\]$/g, '')) ? undefined : hostname,
  };
}
