import { hkdfSync } from 'node:crypto';

export type KeyPurpose = 'access-token' | 'consistency-token' | 'console-link' | 'cursor' | 'peer';

/** A 32-byte key for one purpose, so that nothing signed for one use passes for another. */
export function deriveKey(secret: string, purpose: KeyPurpose): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, 'shardweave', purpose, 32));
}

/** The value of the header by which a subgraph knows its gateways and its fellow subgraphs. */
export function peerKey(secret: string): string {
  return deriveKey(secret, 'peer').toString('base64url');
}
