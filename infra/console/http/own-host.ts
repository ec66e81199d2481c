import { isIP } from 'node:net';

/**
 * The Host header as a URL, if it is ours. Another site can point its own name at our address, and the browser then lets
 * its pages read ours (DNS rebinding). It cannot do that with an address, `localhost`, or a name that the settings list.
 */
export function ownHost(host: string | undefined, listed: readonly string[]): URL | undefined {
  const url = URL.parse(`http://${host ?? ''}`);
  if (!url) return undefined;
  const isAddress = isIP(url.hostname.replace(/^\[|\]$/g, '')) !== 0;
  return isAddress || ['localhost', ...listed].some((name) => name.toLowerCase() === url.hostname)
    ? url
    : undefined;
}
