import type { IncomingHttpHeaders } from 'node:http';
import type { Logger } from 'pino';
import type { Settings } from '../../shared/config/settings.ts';
import { Positions } from '../../shared/request/positions.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';
import { DEFAULT_TENANT, type Tenant } from '../../shared/request/tenant.ts';
import { unknownToken } from '../../shared/request/token-refusal.ts';
import { ExternalCallers } from './external-callers.ts';
import { RefusalLog } from './refusal-log.ts';
import { bearerToken, type ScopeSource } from './request-scopes.ts';
import type { Client } from './trusted-proxies.ts';

const TENANT: Tenant = { id: '', name: DEFAULT_TENANT, currency: 'USD', features: {}, customFields: {} };

/** Checks tokens on a gateway that has no storage. Its callers serve only the rate limits, so any id will do as theirs. */
export class StandAloneScopes implements ScopeSource {
  readonly #external: ExternalCallers;
  readonly #refusals: RefusalLog;

  constructor(auth: Settings['auth'], logger: Logger) {
    const userOf = async ({ value }: { value: string }) =>
      ({ userId: value, role: 'USER', version: 0 }) as const;
    this.#external = new ExternalCallers(auth, { isRevoked: () => false }, { userOf }, logger);
    this.#refusals = new RefusalLog(logger);
  }

  async identify(
    { authorization }: IncomingHttpHeaders,
    client: Client,
    requestId: string,
  ): Promise<RequestScope> {
    const scope = {
      requestId,
      tenant: TENANT,
      caller: null,
      address: client.address,
      positions: new Positions(),
    };
    if (!authorization) return scope;
    let token = '';
    try {
      token = bearerToken(authorization);
      const caller = await this.#external.callerOf(token, scope);
      if (!caller) throw unknownToken(token);
      return { ...scope, caller };
    } catch (error) {
      this.#refusals.note(error, token, scope);
      throw error;
    }
  }

  /** Foreign subgraphs report no writes. */
  recallWrites(): undefined {}

  async publishWrites(): Promise<void> {}
}
