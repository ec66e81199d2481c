import { decodeProtectedHeader } from 'jose';
import type { Logger } from 'pino';
import { ApiError } from '../../shared/platform/api-error.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';
import { TokenRefusal, unverified } from '../../shared/request/token-refusal.ts';

const QUIET_MS = 10_000;
const SHOWN_CHARACTERS = 200;

function shown(claim: unknown): string | undefined {
  const texts = [claim].flat().filter((it) => typeof it === 'string');
  return texts.join(' ').slice(0, SHOWN_CHARACTERS) || undefined;
}

function algorithmOf(token: string): unknown {
  try {
    return decodeProtectedHeader(token).alg;
  } catch {
    return undefined;
  }
}

/**
 * Logs why tokens are refused. Anyone can have a token refused, so each reason gets one line in a while for each
 * tenant, and no client can add to the reasons.
 */
export class RefusalLog {
  readonly #logger: Logger;
  readonly #last = new Map<string, { at: number; unlogged: number }>();

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  /** @param error What kept the token from giving a caller. An outage is no refusal, and is left out. */
  note(error: unknown, token: string, { tenant, requestId }: RequestScope): void {
    if (!(error instanceof ApiError) || error.code === 'UNAVAILABLE') return;
    const refusal = error instanceof TokenRefusal ? error : undefined;
    // The subgraph that keeps accounts may put anything in its message.
    const key = `${tenant.id} ${refusal?.reason ?? error.code}`;
    const last = this.#last.get(key);
    const at = performance.now();
    if (last && at - last.at < QUIET_MS) return void last.unlogged++;
    this.#last.set(key, { at, unlogged: 0 });

    const { iss, aud } = unverified(token) ?? {};
    const isRoutine = refusal?.kind === 'expired' || refusal?.kind === 'revoked';
    this.#logger[isRoutine ? 'info' : 'warn'](
      {
        reason: refusal?.reason ?? error.message,
        tenant: tenant.name,
        requestId,
        iss: shown(iss),
        aud: shown(aud),
        alg: shown(algorithmOf(token)),
        unlogged: last?.unlogged ?? 0,
      },
      'Refused a token',
    );
  }
}
