import { isObjectType, parse, validate, type GraphQLFormattedError } from 'graphql';
import { request } from 'undici';
import type { Explanation } from '../../../gateway/observation/observed-request.ts';
import type { GatewayView } from '../../../gateway/start-gateway.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import { EXPLAIN_HEADER } from '../../../shared/platform/telemetry/timeline.ts';

export interface ApiResult<Data> {
  readonly data?: Data | null;
  readonly errors?: readonly GraphQLFormattedError[];
  readonly extensions?: { readonly explain?: Explanation };
}

export interface ApiCall {
  readonly tenant: string;
  readonly query: string;
  readonly variables?: object | undefined;
  readonly token?: string;
  readonly explain?: boolean;
  /** Holds it to the manifest of persisted queries, if there is one. */
  readonly listedOnly?: boolean;
  /** Of the browser. The gateway believes it if it trusts its own address as a proxy. */
  readonly address?: string;
}

/** The gateway gives up on each subgraph call by itself. An operation may make several in turn. */
const CALLS_IN_TURN = 5;

/** Calls this process's gateway on its public port, so the console passes every check that a client does. */
export class ApiClient {
  readonly #gateway: GatewayView;
  readonly #timeoutMs: number;

  constructor(gateway: GatewayView, settings: Settings) {
    this.#gateway = gateway;
    this.#timeoutMs = settings.subgraphCalls.timeoutMs * CALLS_IN_TURN;
  }

  /** Any built-in subgraph may have been left out, or replaced by one of another shape. */
  accepts(query: string): boolean {
    return validate(this.#gateway.schema(), parse(query)).length === 0;
  }

  hasField(type: string, field: string): boolean {
    const found = this.#gateway.schema().getType(type);
    return isObjectType(found) && field in found.getFields();
  }

  /** Never rejects. */
  async send<Data>(call: ApiCall): Promise<ApiResult<Data>> {
    const { tenant, query, variables, token, explain, listedOnly, address } = call;
    const extensions = listedOnly ? undefined : { manifestPass: this.#gateway.manifestPass };
    try {
      const { body } = await request(`${await this.#gateway.url}/graphql`, {
        method: 'POST',
        headers: {
          'content-type': 'application/json',
          'x-tenant': tenant,
          authorization: token && `Bearer ${token}`,
          'x-forwarded-for': address,
          [EXPLAIN_HEADER]: explain ? '1' : undefined,
        },
        body: JSON.stringify({ query, variables, extensions }),
        signal: AbortSignal.timeout(this.#timeoutMs),
      });
      return (await body.json()) as ApiResult<Data>;
    } catch {
      const message = 'The gateway did not answer. If this was a change, check whether it was made.';
      return { errors: [{ message, extensions: { code: 'UNAVAILABLE' } }] };
    }
  }
}
