import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { deriveKey } from '../../../shared/request/derive-key.ts';

const LINK_MINUTES = 15;
const ANSWER_MS = 10_000;

const CODE = /^((\d{1,15})\.[\w-]{12})\.([\w-]{32})$/;

/**
 * The codes of links that sign in once. Each is signed for one run of one process, whose memory is then enough to
 * refuse a second use: no other process accepts it, and no database or Redis has to be up.
 */
export class SignInLinks {
  readonly #key: Buffer;
  readonly #instance: string;
  /** When each code that was used expires. */
  readonly #used = new Map<string, number>();

  constructor({ secret }: Pick<Settings, 'secret'>, instance: string) {
    if (secret === undefined) throw new OperatorError('A link to the console needs the setting `secret`.');
    this.#key = deriveKey(secret, 'console-link');
    this.#instance = instance;
  }

  issue(now = Date.now()): { code: string; expiresAt: Date } {
    const expiresAt = new Date(now + LINK_MINUTES * 60_000);
    const claim = `${expiresAt.getTime()}.${randomBytes(9).toString('base64url')}`;
    return { code: `${claim}.${this.#sign(claim)}`, expiresAt };
  }

  /** True once for each code, and only until it expires. */
  redeem(code: string, now = Date.now()): boolean {
    for (const [claim, expiry] of this.#used) if (expiry < now) this.#used.delete(claim);
    const [, claim, expiry, signature = ''] = CODE.exec(code) ?? [];
    if (claim === undefined || Number(expiry) < now || this.#used.has(claim)) return false;
    if (!timingSafeEqual(Buffer.from(signature), Buffer.from(this.#sign(claim)))) return false;
    this.#used.set(claim, Number(expiry));
    return true;
  }

  #sign(claim: string): string {
    return createHmac('sha256', this.#key)
      .update(`${claim}\n${this.#instance}`)
      .digest('base64url')
      .slice(0, 32);
  }
}

async function instanceAt(opsUrl: URL): Promise<unknown> {
  try {
    const response = await fetch(new URL('/console/instance', opsUrl), {
      redirect: 'error',
      signal: AbortSignal.timeout(ANSWER_MS),
    });
    return ((await response.json()) as { instance?: unknown }).instance;
  } catch {
    return undefined;
  }
}

/** A link that signs an operator in once, to the console of the gateway with this operations port. */
export async function makeLink(
  settings: Pick<Settings, 'secret'>,
  opsUrl: URL,
): Promise<{ url: string; expiresAt: Date }> {
  const instance = await instanceAt(opsUrl);
  if (typeof instance !== 'string')
    throw new OperatorError(
      `No console answers at ${opsUrl.origin}. Start the gateway, or give its operations port with --url.`,
    );
  const { code, expiresAt } = new SignInLinks(settings, instance).issue();
  return { url: `${opsUrl.origin}/console/sign-in?link=${code}`, expiresAt };
}
