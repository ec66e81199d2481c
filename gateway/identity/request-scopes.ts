import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import type { Logger } from 'pino';
import type { Settings } from '../../shared/config/settings.ts';
import { ApiError } from '../../shared/platform/api-error.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import { peerKey } from '../../shared/request/derive-key.ts';
import { Positions } from '../../shared/request/positions.ts';
import { LostTime, type EdgeStore, type RequestScope } from '../../shared/request/request-scope.ts';
import { DEFAULT_TENANT } from '../../shared/request/tenant.ts';
import { TokenRefusal } from '../../shared/request/token-refusal.ts';
import { ConsistencyCookie, ConsistencyTokens } from './consistency-tokens.ts';
import type { ExternalCallers } from './external-callers.ts';
import { RefusalLog } from './refusal-log.ts';
import type { Client } from './trusted-proxies.ts';

const CONSISTENCY_HEADER = 'x-consistency-token';
const BEARER = /^bearer +(\S+)$/i;

export function bearerToken(authorization: string): string {
  const token = BEARER.exec(authorization)?.[1];
  if (token === undefined) throw new TokenRefusal('misplaced', 'The header is not "Bearer" and a token.');
  return token;
}

/** What the endpoint needs, which a stand-alone gateway has in another form. */
export type ScopeSource = Pick<RequestScopes, 'identify' | 'recallWrites' | 'publishWrites'>;

/** Establishes whose request it is, and carries the caller's writes from one request to the next. */
export class RequestScopes {
  readonly accessTokens: AccessTokens;
  /** What makes a subgraph believe a scope. */
  readonly peerKey: string;
  readonly #store: EdgeStore;
  readonly #external: ExternalCallers | undefined;
  readonly #refusals: RefusalLog;
  readonly #baseDomain: string | undefined;
  readonly #tokens: ConsistencyTokens;
  readonly #cookie: ConsistencyCookie;

  constructor(settings: Settings, store: EdgeStore, logger: Logger, external?: ExternalCallers) {
    const { secret, previousSecrets, consistency } = settings;
    if (secret === undefined)
      throw new OperatorError('The gateway needs the setting `secret`: 32 or more random characters.');
    this.accessTokens = new AccessTokens(settings);
    this.peerKey = peerKey(secret);
    this.#store = store;
    this.#external = external;
    this.#refusals = new RefusalLog(logger);
    this.#baseDomain =
      settings.gateway.baseDomain ?? (settings.environment === 'development' ? 'localhost' : undefined);
    this.#tokens = new ConsistencyTokens(secret, previousSecrets, consistency.seconds);
    this.#cookie = new ConsistencyCookie(consistency);
  }

  /** The tenant and the caller. A token that fails is an error, never an anonymous caller. */
  async identify(headers: IncomingHttpHeaders, client: Client, requestId: string): Promise<RequestScope> {
    const tenant = this.#store.tenant(
      tenantName(headers['x-tenant']?.toString(), client.host, this.#baseDomain),
    );
    const scope = {
      requestId,
      tenant,
      caller: null,
      address: client.address,
      positions: new Positions(),
      lost: new LostTime(),
    };
    if (!headers.authorization) return scope;
    let token = '';
    try {
      token = bearerToken(headers.authorization);
      const caller =
        (this.#external && (await this.#external.callerOf(token, scope))) ??
        (await this.accessTokens.verify(tenant, token));
      if (this.#store.isRevoked(tenant, caller)) throw new TokenRefusal('revoked');
      return { ...scope, caller };
    } catch (error) {
      this.#refusals.note(error, token, scope);
      throw error;
    }
  }

  /** Adds the writes known by header, by cookie and by caller. Any one of the three is enough. */
  recallWrites(
    { tenant, caller, positions }: RequestScope,
    headers: IncomingHttpHeaders,
  ): Promise<void> | undefined {
    const given = headers[CONSISTENCY_HEADER];
    if (typeof given === 'string') positions.include(this.#tokens.open(tenant.id, given));
    if (headers.cookie !== undefined) {
      for (const token of this.#cookie.read(headers.cookie)) {
        if (token !== given) positions.include(this.#tokens.open(tenant.id, token));
      }
    }
    return caller === null ? undefined : this.#store.recall(tenant, caller, positions);
  }

  /** Must settle before the response leaves, or the caller's next request could outrun it on another gateway. */
  async publishWrites(
    { tenant, caller, positions }: RequestScope,
    client: Client,
    reply: OutgoingHttpHeaders,
  ): Promise<void> {
    const token = this.#tokens.seal(tenant.id, positions.toString());
    reply[CONSISTENCY_HEADER] = token;
    reply['set-cookie'] = this.#cookie.write(token, client.https);
    if (caller !== null) await this.#store.remember(tenant, caller, positions);
  }
}

/** The tenant that a request names by `x-tenant` or by subdomain. It may not exist. */
function tenantName(
  header: string | undefined,
  host: string | undefined,
  baseDomain: string | undefined,
): string {
  const named = header?.toLowerCase();
  const hosted = host === undefined || baseDomain === undefined ? undefined : subdomain(host, baseDomain);
  if (named !== undefined && hosted !== undefined && named !== hosted) {
    throw new ApiError('BAD_USER_INPUT', 'The x-tenant header and the subdomain name different tenants.', {
      field: 'x-tenant',
    });
  }
  return named ?? hosted ?? DEFAULT_TENANT;
}

function subdomain(host: string, baseDomain: string): string | undefined {
  const hostname = host.toLowerCase().replace(/\.?(:\d*)?$/, '');
  return hostname.endsWith(`.${baseDomain}`) ? hostname.slice(0, -baseDomain.length - 1) : undefined;
}
