import type { Storage } from '../../../shared/data/storage.ts';
import type { AccessTokens } from '../../../shared/request/access-tokens.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { ApiClient } from '../api/api-client.ts';

/** Whoever is signed in. */
export interface Admin {
  /** For the log: a `user_id`, `token` or `operator`. */
  readonly id: string;
  readonly name: string;
  /** The one tenant that they may see. Undefined for an operator of the whole cluster. */
  readonly tenantName: string | undefined;
  /** @throws ApiError Once they are an admin no more. UNAVAILABLE means only that it cannot be told now. */
  check(): Promise<void>;
  token(tenant: Tenant): Promise<string>;
  leave(): Promise<void>;
}

export interface AdminParts {
  readonly storage: Storage;
  readonly api: ApiClient;
  readonly tokens: AccessTokens;
}
