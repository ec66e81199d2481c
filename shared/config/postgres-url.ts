import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { ClientConfig } from 'pg';
import { parseIntoClientConfig } from 'pg-connection-string';
import { OperatorError } from '../platform/operator-error.ts';
import { tlsOptions } from '../platform/tls.ts';

const TLS_PARAMETERS = ['ssl', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'uselibpqcompat'];
/** To libpq most of these mean less, and what they mean to `pg` depends on its version. Here each is `verify-full`. */
const ON = ['verify-full', 'verify-ca', 'require', 'prefer', 'allow', 'true', '1'];
const OFF = ['disable', 'false', '0'];

function tlsOf(parameters: URLSearchParams): ConnectionOptions | false {
  const implied =
    ['sslrootcert', 'sslcert', 'sslkey'].some((name) => parameters.has(name)) ||
    parameters.get('sslnegotiation') === 'direct';
  const mode =
    parameters.get('sslmode') ??
    parameters.get('ssl') ??
    (implied ? 'verify-full' : process.env.PGSSLMODE || 'disable');
  if (OFF.includes(mode)) return false;
  if (!ON.includes(mode)) {
    throw new OperatorError(
      `The sslmode ${JSON.stringify(mode)} is refused: certificates are always verified. Use verify-full, with sslrootcert=FILE for a private CA.`,
    );
  }
  const ca = parameters.get('sslrootcert') ?? process.env.PGSSLROOTCERT;
  return tlsOptions({
    ca: ['sslrootcert', ca === 'system' ? undefined : ca],
    cert: ['sslcert', parameters.get('sslcert')],
    key: ['sslkey', parameters.get('sslkey')],
  });
}

/** Reads a `postgres://` URL, and the certificate files that it names. */
export function clientConfig(url: string): ClientConfig {
  const [base = '', ...query] = url.split('?');
  const parameters = new URLSearchParams(query.join('?'));
  const ssl = tlsOf(parameters);
  for (const name of TLS_PARAMETERS) parameters.delete(name);
  const config: ClientConfig = {
    application_name: 'shardweave',
    ...parseIntoClientConfig(`${base}?${parameters.toString()}`),
    ssl,
  };
  return { ...config, host: config.host?.replace(/^\[(.*)\]$/, '$1') };
}

/** Connects to one address of the host, while TLS still verifies the host's name. */
export function atAddress(config: ClientConfig, address: string): ClientConfig {
  const { host, ssl } = config;
  if (host === undefined || isIP(host)) return config;
  return { ...config, host: address, ssl: typeof ssl === 'object' ? { ...ssl, servername: host } : ssl };
}
