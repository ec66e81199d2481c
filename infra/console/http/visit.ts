import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import type { ApiCall, ApiClient, ApiResult } from '../session/api-client.ts';
import type { ConsoleSession } from '../session/sessions.ts';
import type { Tone } from '../ui/components.ts';
import type { ConsolePage } from '../ui/page.ts';
import type { Browser } from './browser.ts';

interface VisitOptions {
  /** All that are established. */
  readonly tenants: readonly Tenant[];
  readonly api: ApiClient;
  readonly browser: Browser;
  readonly session: ConsoleSession;
  readonly url: URL;
  /** Undefined for a GET. */
  readonly form: URLSearchParams | undefined;
}

/** One request of somebody who is signed in. */
export class Visit {
  readonly session: ConsoleSession;
  readonly api: ApiClient;
  readonly csrf: string;
  /** Below `/console`. */
  readonly path: string;
  readonly query: URLSearchParams;
  readonly form: URLSearchParams;
  /** Those that this admin may see. */
  readonly tenants: readonly Tenant[];
  /** It is in the URL, not the session: ids repeat from tenant to tenant, and each tab must keep its own. */
  readonly tenant: Tenant;
  /** False if the URL names a tenant that this admin cannot see. `tenant` is then only for the page's frame. */
  readonly isTenantKnown: boolean;
  /** A URL that shows this page, or its section, by GET. */
  readonly returnTo: string;
  readonly #browser: Browser;

  constructor({ tenants, api, browser, session, url, form }: VisitOptions) {
    this.session = session;
    this.api = api;
    this.csrf = browser.csrf;
    this.path = url.pathname.slice('/console'.length).replace(/\/$/, '');
    this.query = url.searchParams;
    this.form = form ?? new URLSearchParams();
    this.#browser = browser;
    const { tenantName } = session.admin;
    this.tenants = tenants.filter(({ name }) => (tenantName ?? name) === name);
    const named = (wanted: string | null): Tenant | undefined =>
      this.tenants.find(({ name }) => name === wanted);
    const asked = this.query.get('tenant');
    const home = tenantName ?? DEFAULT_TENANT;
    // A process that has never heard from the directory knows no tenant, and must still show its Overview.
    this.tenant = named(asked) ??
      named(home) ?? { id: '', name: home, currency: '', features: {}, customFields: {} };
    this.isTenantKnown = asked === null || asked === this.tenant.name;
    this.returnTo = form ? this.href(`/${this.path.split('/')[1] ?? ''}`) : url.pathname + url.search;
  }

  get isOperator(): boolean {
    return this.session.admin.tenantName === undefined;
  }

  /** The URL of a console path, in this visit's tenant. Empty parameters are left out. */
  href(path: string, parameters: Readonly<Record<string, string | null | undefined>> = {}): string {
    const tenant = this.tenant.name === DEFAULT_TENANT ? undefined : this.tenant.name;
    const given = Object.entries({ tenant, ...parameters }).filter((entry): entry is [string, string] =>
      Boolean(entry[1]),
    );
    return `/console${path}${given.length > 0 ? `?${new URLSearchParams(given).toString()}` : ''}`;
  }

  /** Calls the API as the admin, whose token is enough for them to read their own writes. */
  async ask<Data>(call: Omit<ApiCall, 'tenant' | 'token'>): Promise<ApiResult<Data>> {
    const token = await this.session.admin.token(this.tenant);
    return this.api.send({ ...call, tenant: this.tenant.name, token });
  }

  /** Goes to a page, which shows the news once. */
  finish(path: string, text: string, tone: Tone = 'good'): { redirect: string } {
    this.session.news = { tone, text };
    return { redirect: this.href(path) };
  }

  takeNews(): ConsoleSession['news'] {
    // Another tab's poll would swallow it.
    if (this.#browser.isUpdating) return undefined;
    const { news } = this.session;
    this.session.news = undefined;
    return news;
  }
}

export type ConsoleReply = ConsolePage | { readonly redirect: string };

export type RouteHandler = (
  visit: Visit,
  params: Readonly<Record<string, string | undefined>>,
) => ConsoleReply | Promise<ConsoleReply>;

/**
 * Pages and forms for somebody who is signed in, by method and URL pattern below `/console`: `GET /users/:id`.
 * A GET changes nothing.
 */
export type ConsoleRoutes = Readonly<Record<`${'GET' | 'POST'} /${string}`, RouteHandler>>;
