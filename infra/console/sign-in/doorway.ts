import { ApiError } from '../../../shared/platform/api-error.ts';
import { DEFAULT_TENANT } from '../../../shared/request/tenant.ts';
import type { Browser } from '../http/browser.ts';
import { PageError } from '../http/page-error.ts';
import type { Reply } from '../http/route.ts';
import type { Admin, AdminParts } from './admin.ts';
import { adminByToken } from './admin-by-token.ts';
import { linkPage } from './link-page.ts';
import { operator } from './operator.ts';
import type { Session, Sessions } from './sessions.ts';
import type { SignInLinks } from './sign-in-links.ts';
import { signInPage } from './sign-in-page.ts';
import { TenantAdmin } from './tenant-admin.ts';

/** Every way in, and `/console/sign-in`: the only page for somebody with no session. */
export class Doorway {
  readonly #parts: AdminParts;
  readonly #links: SignInLinks;
  readonly #sessions: Sessions;

  constructor(parts: AdminParts, links: SignInLinks, sessions: Sessions) {
    this.#parts = parts;
    this.#links = links;
    this.#sessions = sessions;
  }

  /** The session of the cookie, or else of the bearer token. */
  async sessionOf({ id, bearer }: Browser): Promise<Session | undefined> {
    const session = await this.#sessions.find(id);
    if (session || bearer === undefined) return session;
    try {
      // No cookie can name this key, which has a space in it.
      const key = `bearer ${bearer}`;
      return (
        (await this.#sessions.find(key)) ?? this.#sessions.open(key, await adminByToken(this.#parts, bearer))
      );
    } catch (error) {
      if (!(error instanceof ApiError) || error.code === 'UNAVAILABLE') throw error;
      throw new PageError(403, 'Refused', error.message);
    }
  }

  async answer(browser: Browser, query: URLSearchParams, form: URLSearchParams | undefined): Promise<Reply> {
    const page = { csrf: browser.csrf, hasAccounts: TenantAdmin.canLogIn(this.#parts), form };
    const link = (form ?? query).get('link');
    if (link !== null) {
      if (!form && browser.isPreviewing) return linkPage(browser, link);
      // A redirect follows at once, so a good link is never a page's address, nor anybody's Referer.
      if (this.#links.redeem(link)) return this.#admit(browser, operator(this.#parts.tokens));
      const session = await this.#sessions.find(browser.id);
      if (session && session.admin.tenantName === undefined) return { redirect: '/console' };
      return { ...signInPage({ ...page, isLinkSpent: true }), status: 403 };
    }
    if (!form) return signInPage({ ...page, hasEnded: query.has('ended') });
    try {
      return await this.#admit(browser, await this.#identify(form, browser.address));
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { ...signInPage({ ...page, error }), status: error.code === 'UNAVAILABLE' ? 503 : 403 };
    }
  }

  #identify(form: URLSearchParams, address: string): Promise<Admin> {
    const token = form.get('token');
    if (token !== null) return adminByToken(this.#parts, token.trim().replace(/^bearer +/i, ''));
    return TenantAdmin.byPassword(this.#parts, {
      tenant: form.get('tenant')?.trim().toLowerCase() || DEFAULT_TENANT,
      email: form.get('email') ?? '',
      password: form.get('password') ?? '',
      address,
    });
  }

  async #admit(browser: Browser, admin: Admin): Promise<Reply> {
    await this.#sessions.close(browser.id);
    this.#sessions.open(browser.renew(), admin);
    return { redirect: '/console' };
  }
}
