import { decodeJwt } from 'jose';
import { edgeStoreOf, type Storage } from '../../../shared/data/storage.ts';
import { ApiError, unavailable } from '../../../shared/platform/api-error.ts';
import { tokenRefusal, type AccessTokens } from '../../../shared/request/access-tokens.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import type { ApiClient, ApiResult } from './api-client.ts';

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

const TOKEN_SECONDS = 60;

/** Came by a link or an operator's token. Making either takes `secret`, which signs tokens for every tenant anyway. */
export function operator(tokens: AccessTokens): Admin {
  return {
    id: 'operator',
    name: 'Operator',
    tenantName: undefined,
    check: () => Promise.resolve(),
    token: async (tenant) =>
      (await tokens.issue(tenant, { userId: null, role: 'ADMIN', version: 0 }, TOKEN_SECONDS)).token,
    leave: () => Promise.resolve(),
  };
}

interface Credentials {
  readonly accessToken: string;
  readonly refreshToken?: string;
  readonly expiresAt?: string;
}

const SESSION = '{ accessToken refreshToken expiresAt }';
const LOGIN = `mutation ($email: String!, $password: String!) { session: login(email: $email, password: $password) ${SESSION} }`;
const REFRESH = `mutation ($token: String!) { session: refreshSession(refreshToken: $token) ${SESSION} }`;
const LOGOUT = 'mutation ($token: String!) { logout(refreshToken: $token) }';
/** So that a token does not expire between its check and its use. */
const REFRESH_AHEAD_MS = 30_000;

function credentialsOf({ data, errors }: ApiResult<{ session: Credentials | null }>): Credentials {
  if (data?.session) return data.session;
  const { message = 'The API gave no session.', extensions } = errors?.[0] ?? {};
  const passes = ['UNAVAILABLE', 'RATE_LIMITED', 'INTERNAL_SERVER_ERROR'].includes(
    extensions?.code as string,
  );
  throw new ApiError(passes ? 'UNAVAILABLE' : 'UNAUTHENTICATED', message);
}

/**
 * An admin of one tenant. They act with their own token and nothing more, so the console can do for them only what the
 * API would, and only for as long.
 */
export class TenantAdmin implements Admin {
  id = 'token';
  readonly name: string;
  readonly tenantName: string;
  readonly #parts: AdminParts;
  #credentials: Credentials;
  #refreshing: Promise<void> | undefined;

  static canLogIn({ api }: AdminParts): boolean {
    return api.accepts(LOGIN);
  }

  static async byPassword(
    parts: AdminParts,
    { tenant, address, ...variables }: { tenant: string; email: string; password: string; address: string },
  ): Promise<TenantAdmin> {
    const { name } = parts.storage.tenants.named(tenant);
    const credentials = credentialsOf(
      await parts.api.send({ tenant: name, query: LOGIN, variables, address }),
    );
    return new TenantAdmin(parts, variables.email, name, credentials).#admitted();
  }

  static byToken(parts: AdminParts, tenantName: string, accessToken: string): Promise<TenantAdmin> {
    return new TenantAdmin(parts, 'Access token', tenantName, { accessToken }).#admitted();
  }

  private constructor(parts: AdminParts, name: string, tenantName: string, credentials: Credentials) {
    this.#parts = parts;
    this.name = name;
    this.tenantName = tenantName;
    this.#credentials = credentials;
  }

  async check(): Promise<void> {
    const { storage, tokens } = this.#parts;
    const tenant = storage.tenants.named(this.tenantName);
    const { refreshToken, expiresAt = '' } = this.#credentials;
    // A refresh token that is sent twice ends its session, so requests share one refresh.
    if (refreshToken && Date.parse(expiresAt) - Date.now() < REFRESH_AHEAD_MS)
      await (this.#refreshing ??= this.#refresh(refreshToken).finally(() => (this.#refreshing = undefined)));
    const caller = await tokens.verify(tenant, this.#credentials.accessToken);
    if (edgeStoreOf(storage).isRevoked(tenant, caller)) throw tokenRefusal('revoked');
    if (caller.role !== 'ADMIN') throw new ApiError('FORBIDDEN', 'The console is for admins only.');
    this.id = caller.userId ?? 'token';
  }

  token(): Promise<string> {
    return Promise.resolve(this.#credentials.accessToken);
  }

  async leave(): Promise<void> {
    const { refreshToken: token } = this.#credentials;
    if (token) await this.#parts.api.send({ tenant: this.tenantName, query: LOGOUT, variables: { token } });
  }

  async #admitted(): Promise<this> {
    try {
      await this.check();
      return this;
    } catch (error) {
      await this.leave();
      throw error;
    }
  }

  async #refresh(token: string): Promise<void> {
    const call = { tenant: this.tenantName, query: REFRESH, variables: { token } };
    this.#credentials = credentialsOf(await this.#parts.api.send(call));
  }
}

function audienceOf(token: string): unknown {
  try {
    return decodeJwt(token).aud;
  } catch {
    return undefined;
  }
}

/**
 * Only a holder of `secret` can make a token that has no account. The default tenant's opens the whole console, while
 * it lasts. Another tenant's may have been handed to that tenant's people, and stays within it as an account's does.
 */
export async function adminByToken(parts: AdminParts, token: string): Promise<Admin> {
  const { storage, tokens } = parts;
  if (!storage.directory.snapshot) throw unavailable('The directory');
  const audience = audienceOf(token);
  const tenant = storage.tenants.established.find(({ id }) => id === audience);
  if (!tenant) throw tokenRefusal('invalid');
  const { userId, role } = await tokens.verify(tenant, token);
  if (tenant.name !== DEFAULT_TENANT || userId !== null || role !== 'ADMIN')
    return TenantAdmin.byToken(parts, tenant.name, token);
  return { ...operator(tokens), check: async () => void (await tokens.verify(tenant, token)) };
}
