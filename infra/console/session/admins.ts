import { edgeStoreOf, type Storage } from '../../../shared/data/storage.ts';
import { ApiError, unavailable } from '../../../shared/platform/api-error.ts';
import type { AccessTokens } from '../../../shared/request/access-tokens.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import { TokenRefusal, unverified } from '../../../shared/request/token-refusal.ts';
import { OPERATOR } from '../../ops/operator/operator-session.ts';
import type { ApiCall, ApiClient, ApiResult } from './api-client.ts';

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

/** The operations by which an account signs in. The first two give `Credentials` under the name `session`. */
export interface PasswordSignIn {
  /** Takes `$email` and `$password`. */
  readonly login: string;
  /** These two take the refresh token as `$token`. */
  readonly refresh: string;
  readonly logout: string;
}

interface Credentials {
  readonly accessToken: string;
  readonly refreshToken?: string;
  readonly expiresAt?: string;
}

const OPERATOR_TOKEN_SECONDS = 60;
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

/** Turns a link, a token or a password into an `Admin`. */
export class Admins {
  readonly #storage: Storage;
  readonly #api: ApiClient;
  readonly #tokens: AccessTokens;
  readonly #signIn: PasswordSignIn | undefined;

  constructor(storage: Storage, api: ApiClient, tokens: AccessTokens, signIn: PasswordSignIn | undefined) {
    this.#storage = storage;
    this.#api = api;
    this.#tokens = tokens;
    this.#signIn = signIn;
  }

  get takesPasswords(): boolean {
    return this.#signIn !== undefined && this.#api.accepts(this.#signIn.login);
  }

  /** Came by a link or an operator's token. Making either takes `secret`, which signs tokens for every tenant anyway. */
  operator(): Admin {
    return {
      id: 'operator',
      name: 'Operator',
      tenantName: undefined,
      check: () => Promise.resolve(),
      token: async (tenant) => (await this.#tokens.issue(tenant, OPERATOR, OPERATOR_TOKEN_SECONDS)).token,
      leave: () => Promise.resolve(),
    };
  }

  /**
   * Only a holder of `secret` can make a token that has no account. The default tenant's opens the whole console, while
   * it lasts. Another tenant's may have been handed to that tenant's people, and stays within it as an account's does.
   */
  async byToken(token: string): Promise<Admin> {
    const { directory, tenants } = this.#storage;
    if (!directory.snapshot) throw unavailable('The directory');
    const audience = unverified(token)?.aud;
    const tenant = tenants.established.find(({ id }) => id === audience);
    if (!tenant) throw new TokenRefusal('invalid');
    const { userId, role } = await this.#tokens.verify(tenant, token);
    if (tenant.name !== DEFAULT_TENANT || userId !== null || role !== 'ADMIN')
      return this.#tenantAdmin('Access token', tenant.name, { accessToken: token });
    return { ...this.operator(), check: async () => void (await this.#tokens.verify(tenant, token)) };
  }

  async byPassword({
    tenant,
    address,
    ...variables
  }: Record<'tenant' | 'email' | 'password' | 'address', string>): Promise<Admin> {
    const { name } = this.#storage.tenants.named(tenant);
    const answer = await this.#send('login', { tenant: name, variables, address });
    return this.#tenantAdmin(variables.email, name, credentialsOf(answer));
  }

  /**
   * An admin of one tenant. They act with their own token and nothing more, so the console can do for them only what the
   * API would, and only for as long.
   */
  async #tenantAdmin(name: string, tenantName: string, credentials: Credentials): Promise<Admin> {
    let refreshing: Promise<void> | undefined;
    const refresh = async (token: string): Promise<void> => {
      credentials = credentialsOf(await this.#send('refresh', { tenant: tenantName, variables: { token } }));
    };
    const admin = {
      id: 'token',
      name,
      tenantName,
      token: () => Promise.resolve(credentials.accessToken),
      check: async () => {
        const tenant = this.#storage.tenants.named(tenantName);
        const { refreshToken, expiresAt = '' } = credentials;
        // A refresh token that is sent twice ends its session, so requests share one refresh.
        if (refreshToken && Date.parse(expiresAt) - Date.now() < REFRESH_AHEAD_MS)
          await (refreshing ??= refresh(refreshToken).finally(() => (refreshing = undefined)));
        const caller = await this.#tokens.verify(tenant, credentials.accessToken);
        if (edgeStoreOf(this.#storage).isRevoked(tenant, caller)) throw new TokenRefusal('revoked');
        if (caller.role !== 'ADMIN') throw new ApiError('FORBIDDEN', 'The console is for admins only.');
        admin.id = caller.userId ?? 'token';
      },
      leave: async () => {
        const { refreshToken: token } = credentials;
        if (token) await this.#send('logout', { tenant: tenantName, variables: { token } });
      },
    };
    try {
      await admin.check();
      return admin;
    } catch (error) {
      await admin.leave();
      throw error;
    }
  }

  async #send(
    operation: keyof PasswordSignIn,
    call: Omit<ApiCall, 'query'>,
  ): Promise<ApiResult<{ session: Credentials | null }>> {
    return this.#signIn ? this.#api.send({ ...call, query: this.#signIn[operation] }) : {};
  }
}
