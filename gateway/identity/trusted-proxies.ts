import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import proxyAddr from 'proxy-addr';

/** The request as it was before any trusted proxy. */
export interface Client {
  readonly address: string;
  readonly host: string | undefined;
  readonly https: boolean;
}

/** Believes the `X-Forwarded-*` headers of the proxies in `gateway.trustedProxies`, and nobody else's. */
export class TrustedProxies {
  /** Not `proxyAddr.compile`, which refuses a subnet of `/0`. */
  readonly #subnets: BlockList | undefined;
  readonly #verdicts = new LRUCache<string, boolean>({ max: 1000 });

  constructor(subnets: readonly string[]) {
    if (subnets.length === 0) return;
    this.#subnets = new BlockList();
    for (const subnet of subnets) {
      const [address = '', bits] = subnet.split('/');
      if (bits === undefined) this.#subnets.addAddress(address, family(address));
      else this.#subnets.addSubnet(address, Number(bits), family(address));
    }
  }

  client(req: IncomingMessage): Client {
    const { headers } = req;
    const peer = unmapped(req.socket.remoteAddress ?? '');
    if (!this.#trusts(peer)) return { address: peer, host: headers.host, https: false };
    // From the peer back to the first stranger. If that is no address at all, the proxy that named it stands in.
    const hops = proxyAddr.all(req, (hop) => this.#trusts(addressOf(hop))).map(addressOf);
    return {
      address: hops.findLast(isIP) ?? peer,
      host: list(headers['x-forwarded-host']).at(-1) ?? headers.host,
      https: list(headers['x-forwarded-proto'])[0]?.toLowerCase() === 'https',
    };
  }

  #trusts(address: string): boolean {
    if (this.#subnets === undefined) return false;
    let trusted = this.#verdicts.get(address);
    if (trusted === undefined && isIP(address) !== 0)
      this.#verdicts.set(address, (trusted = this.#subnets.check(address, family(address))));
    return trusted === true;
  }
}

function family(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

/** Some balancers add the client's port. */
function addressOf(hop: string): string {
  return unmapped(hop.trim().replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2'));
}

function unmapped(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address;
}

function list(header: string | string[] | undefined): string[] {
  return header
    ? String(header)
        .split(',')
        .map((item) => item.trim())
    : [];
}
