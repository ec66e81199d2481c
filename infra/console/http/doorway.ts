import { ApiError } from '../../../shared/platform/api-error.ts';
import { DEFAULT_TENANT } from '../../../shared/request/tenant.ts';
import { Admins, type Admin } from '../session/admins.ts';
import type { ConsoleSession, ConsoleSessions } from '../session/sessions.ts';
import type { SignInLinks } from '../session/sign-in-links.ts';
import { PageError } from '../ui/page.ts';
import type { Browser } from './browser.ts';
import { linkPage, signInPage } from './sign-in-page.ts';
import type { ConsoleReply, ConsoleRoutes } from './visit.ts';

/** Every way in, and `/console/sign-in`: the only page for somebody with no session. */
export class Doorway {
  readonly #admins: Admins;
  readonly #links: SignInLinks;
  readonly #sessions: ConsoleSessions;

  constructor(admins: Admins, links: SignInLinks, sessions: ConsoleSessions) {
    this.#admins = admins;
    this.#links = links;
    this.#sessions = sessions;
  }

  /** The session of the cookie, or else of the bearer token. */
  async sessionOf({ id, bearer }: Browser): Promise<ConsoleSession | undefined> {
    const session = await this.#sessions.find(id);
    if (session || bearer === undefined) return session;
    try {
      // No cookie can name this key, which has a space in it.
      const key = `bearer ${bearer}`;
      return (await this.#sessions.find(key)) ?? this.#sessions.open(key, await this.#admins.byToken(bearer));
    } catch (error) {
      if (!(error instanceof ApiError) || error.code === 'UNAVAILABLE') throw error;
      throw new PageError(403, 'Refused', error.message);
    }
  }

  async answer(
    browser: Browser,
    query: URLSearchParams,
    form: URLSearchParams | undefined,
  ): Promise<ConsoleReply> {
    const page = { csrf: browser.csrf, hasAccounts: this.#admins.takesPasswords, form };
    const link = (form ?? query).get('link');
    if (link !== null) {
      if (!form && browser.isPreviewing) return linkPage(browser, link);
      // A redirect follows at once, so a good link is never a page's address, nor anybody's Referer.
      if (this.#links.redeem(link)) return this.#admit(browser, this.#admins.operator());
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
    if (token !== null) return this.#admins.byToken(token.trim().replace(/^bearer +/i, ''));
    return this.#admins.byPassword({
      tenant: form.get('tenant')?.trim().toLowerCase() || DEFAULT_TENANT,
      email: form.get('email') ?? '',
      password: form.get('password') ?? '',
      address,
    });
  }

  async #admit(browser: Browser, admin: Admin): Promise<ConsoleReply> {
    await this.#sessions.close(browser.id);
    this.#sessions.open(browser.renew(), admin);
    return { redirect: '/console' };
  }
}

/** @param dataPath Where the admin of one tenant begins. */
export function sessionRoutes(sessions: ConsoleSessions, dataPath: string): ConsoleRoutes {
  return {
    'GET /': (visit) => ({ redirect: visit.href(visit.isOperator ? '/overview' : dataPath) }),
    'POST /theme': ({ session, form }) => {
      const [theme, back] = [form.get('theme'), form.get('back') ?? ''];
      session.theme = theme === 'light' || theme === 'dark' ? theme : 'system';
      return { redirect: /^\/console\/\w[!-~]*$/.test(back) ? back : '/console' };
    },
    'POST /sign-out': async ({ session }) => {
      await sessions.close(session.id);
      return { redirect: '/console/sign-in' };
    },
  };
}
