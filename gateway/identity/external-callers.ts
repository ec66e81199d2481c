import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Settings } from '../../shared/config/settings.ts';
import { ApiError, hasCode } from '../../shared/platform/api-error.ts';
import { atMost } from '../../shared/platform/time.ts';
import type { Caller, ExternalIdentity } from '../../shared/request/caller.ts';
import type { ExternalId } from '../../shared/request/external-ids.ts';
import { isUserId } from '../../shared/request/ids.ts';
import type { EdgeStore, RequestScope } from '../../shared/request/request-scope.ts';
import { TokenRefusal } from '../../shared/request/token-refusal.ts';
import { Issuers, type VerifiedBearer } from './issuers.ts';

/** How someone whom an issuer vouches for becomes a user. */
export interface Users {
  /** The user whom the id of an issuer with `userIdClaim` stands for. */
  readonly userOf: (id: ExternalId, scope: RequestScope) => Promise<Caller & { userId: string }>;
  /** Finds or creates their account. Without it, only an issuer with `userIdClaim` has any effect. */
  readonly accountOf?: ((identity: ExternalIdentity, scope: RequestScope) => Promise<Caller>) | undefined;
}

type Revocations = Pick<EdgeStore, 'isRevoked'>;

interface Known extends VerifiedBearer {
  readonly tenantId: string;
  readonly caller: Caller;
  readonly foundAt: number;
  askedAt: number;
}

/** A promotion revokes nothing, so it is noticed only by asking again. */
const ASK_AGAIN_MS = 30_000;
const ASK_AGAIN_WAIT_MS = 250;
/** An account that another request has just created may be missing from replicas for this long. */
const STALENESS_MS = 1000;

/** Turns the tokens of other issuers into callers of ours, and remembers them. */
export class ExternalCallers {
  readonly #issuers: Issuers;
  readonly #store: Revocations;
  readonly #users: Users;
  readonly #logger: Logger;
  readonly #warnedOf = new Set<string>();
  readonly #known: LRUCache<string, Known>;
  /** Callers are identified before they are rate-limited, so a refused token must not cost a query each time. */
  readonly #refused = new LRUCache<string, ApiError>({ max: 1000, ttl: STALENESS_MS });

  constructor(auth: Settings['auth'], store: Revocations, users: Users, logger: Logger) {
    const usable = auth.issuers.filter((it) => users.accountOf ?? it.userIdClaim);
    this.#issuers = new Issuers(usable, logger);
    this.#store = store;
    this.#users = users;
    this.#logger = logger;
    // No longer than a token of ours, since revocations are forgotten after that.
    const ttl = auth.accessTokenSeconds * 1000;
    this.#known = new LRUCache({
      maxSize: 16 * 2 ** 20,
      sizeCalculation: (_, token) => token.length + 500,
      ttl,
    });
  }

  /** Undefined for a token that is not from an issuer of the scope's tenant. */
  async callerOf(token: string, scope: RequestScope): Promise<Caller | undefined> {
    const remembered = this.#known.get(token);
    const known = remembered?.tenantId === scope.tenant.id ? remembered : undefined;
    const verified = known ?? (await this.#issuers.verify(scope.tenant, token));
    if (!verified) return undefined;
    if (verified.expiresAtMs <= Date.now()) throw new TokenRefusal('expired');

    const now = performance.now();
    const usable = known && !this.#store.isRevoked(scope.tenant, known.caller) ? known : undefined;
    if (now - (usable?.foundAt ?? now) < STALENESS_MS) scope.positions.incomplete = true;
    if (!usable) return this.#ask(token, verified, scope);
    if (now - usable.askedAt < ASK_AGAIN_MS) return usable.caller;

    usable.askedAt = now;
    // Like those who hold a token of ours, the caller goes on while the directory or their shard is down.
    const answer = await atMost(ASK_AGAIN_WAIT_MS, this.#ask(token, verified, scope, usable.foundAt)).catch(
      (error: unknown) => {
        if (!hasCode(error, 'UNAVAILABLE')) throw error;
      },
    );
    return answer ?? usable.caller;
  }

  async #ask(
    token: string,
    verified: VerifiedBearer,
    scope: RequestScope,
    foundAt?: number,
  ): Promise<Caller> {
    const tenantId = scope.tenant.id;
    const refusal = this.#refused.get(tenantId + token);
    if (refusal) throw refusal;
    try {
      const caller = await this.#find(verified, scope);
      const askedAt = performance.now();
      this.#known.set(token, { ...verified, tenantId, caller, askedAt, foundAt: foundAt ?? askedAt });
      return caller;
    } catch (error) {
      if (error instanceof ApiError && error.code !== 'UNAVAILABLE') {
        this.#known.delete(token);
        this.#refused.set(tenantId + token, error);
      }
      throw error;
    }
  }

  async #find({ identity, externalId, role, scopes }: VerifiedBearer, scope: RequestScope): Promise<Caller> {
    const { userOf, accountOf } = this.#users;
    const named = externalId && (await userOf(externalId, scope));
    const found = (
      accountOf ? await accountOf({ ...identity, userId: named?.userId }, scope) : named
    ) as Caller;
    if (named && found.userId !== named.userId) {
      const reason = 'The subgraph that keeps accounts gave another user. Its step must heed "userId".';
      throw new TokenRefusal('invalid', reason);
    }
    if (!named && isUserId(identity.subject) && found.userId !== identity.subject)
      this.#warnOfNumbers(identity.issuer);
    return Object.freeze({
      ...found,
      ...(role && { role }),
      ...(externalId && { externalId: externalId.value }),
      ...(scopes && { scopes }),
    });
  }

  #warnOfNumbers(issuer: string): void {
    if (this.#warnedOf.has(issuer)) return;
    this.#warnedOf.add(issuer);
    this.#logger.warn(
      { issuer },
      'The "sub" of this issuer is a number, and its account has another id. If that number is your user id, set userIdClaim',
    );
  }
}
