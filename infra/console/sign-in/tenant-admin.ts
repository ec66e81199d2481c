import { edgeStoreOf } from '../../../shared/data/storage.ts';
import { ApiError } from '../../../shared/platform/api-error.ts';
import { tokenRefusal } from '../../../shared/request/access-tokens.ts';
import type { ApiResult } from '../api/api-result.ts';
import type { Admin, AdminParts } from './admin.ts';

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
