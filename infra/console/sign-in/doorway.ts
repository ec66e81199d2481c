import { ApiError } from '../../../shared/errors/api-error.ts';
import { DEFAULT_TENANT } from '../../../shared/tenancy/tenant.ts';
import type { Browser } from '../http/browser.ts';
import type { Reply } from '../http/route.ts';
import type { Admin, AdminParts } from './admin.ts';
import { operator } from './operator.ts';
import type { Sessions } from './sessions.ts';
import type { SignInLinks } from './sign-in-links.ts';
import { signInPage } from './sign-in-page.ts';
import { TenantAdmin } from './tenant-admin.ts';

/** `/console/sign-in`: the only page for somebody with no session. */
export class Doorway {
  readonly #parts: AdminParts;
  readonly #links: SignInLinks;
  readonly #sessions: Sessions;

  constructor(parts: AdminParts, links: SignInLinks, sessions: Sessions) {
    this.#parts = parts;
    this.#links = links;
    this.#sessions = sessions;
  }

  async answer(browser: Browser, link: string | null, form: URLSearchParams | undefined): Promise<Reply> {
    const page = { csrf: browser.csrf, hasAccounts: TenantAdmin.canLogIn(this.#parts), form };
    if (link !== null) {
      // A redirect follows at once, so a good link is never a page's address, nor anybody's Referer.
      if (this.#links.redeem(link)) return this.#admit(browser, operator(this.#parts.tokens));
      const session = await this.#sessions.find(browser.id);
      if (session && session.admin.tenantName === undefined) return { redirect: '/console' };
      return { ...signInPage({ ...page, isLinkSpent: true }), status: 403 };
    }
    if (!form) return signInPage(page);
    try {
      return await this.#admit(browser, await this.#identify(form, browser.address));
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { ...signInPage({ ...page, error }), status: error.code === 'UNAVAILABLE' ? 503 : 403 };
    }
  }

  #identify(form: URLSearchParams, address: string): Promise<Admin> {
    const token = form.get('token');
    if (token !== null) return TenantAdmin.byToken(this.#parts, token.trim().replace(/^bearer +/i, ''));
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
