import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { parseCookie, stringifySetCookie } from 'cookie';
import { hasCode } from '../../../shared/platform/api-error.ts';
import { readBody } from '../../../shared/platform/http/body.ts';
import { PageError } from '../ui/page.ts';

/** 32 bytes in base64url. */
const BROWSER_ID = /^[\w-]{43}$/;
const MAX_FORM_BYTES = 1024 * 1024;
/** How chat and mail programs name themselves when they fetch a link to show it. */
const PREVIEWER = /bot\b|preview|externalhit|whatsapp|ms-office/i;

/** The browser behind one request, known by a random id in a cookie. It has one before it signs in, too. */
export class Browser {
  readonly address: string;
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse;
  readonly #csrfKey: Buffer;
  readonly #cookieName: string;
  #id: string | undefined;

  constructor(req: IncomingMessage, res: ServerResponse, host: URL, csrfKey: Buffer) {
    this.address = req.socket.remoteAddress ?? '';
    this.#req = req;
    this.#res = res;
    this.#csrfKey = csrfKey;
    // A host's ports share their cookies, so two consoles would otherwise sign each other out.
    this.#cookieName = `shardweave-console${host.port && `-${host.port}`}`;
    const id = parseCookie(req.headers.cookie ?? '')[this.#cookieName];
    this.#id = id !== undefined && BROWSER_ID.test(id) ? id : undefined;
  }

  get id(): string {
    return this.#id ?? this.renew();
  }

  get csrf(): string {
    return createHmac('sha256', this.#csrfKey).update(this.id).digest('base64url');
  }

  /** Whether htmx asks, for a page that is already open. */
  get isUpdating(): boolean {
    return this.#req.headers['hx-request'] === 'true';
  }

  /** Whether a link is only being looked at, and nobody has followed it. */
  get isPreviewing(): boolean {
    const { method, headers } = this.#req;
    const purpose = headers['sec-purpose'] ?? headers.purpose ?? headers['x-purpose'];
    return method === 'HEAD' || purpose !== undefined || PREVIEWER.test(headers['user-agent'] ?? '');
  }

  get bearer(): string | undefined {
    return /^bearer +(\S+)$/i.exec(this.#req.headers.authorization ?? '')?.[1];
  }

  /** Gives it a new id. One from before a sign-in may have been planted. */
  renew(): string {
    this.#id = randomBytes(32).toString('base64url');
    const { origin, 'x-forwarded-proto': protocol } = this.#req.headers;
    const secure = protocol === 'https' || origin?.startsWith('https:');
    const cookie = { name: this.#cookieName, value: this.#id, path: '/console', httpOnly: true, secure };
    this.#res.setHeader('set-cookie', stringifySetCookie({ ...cookie, sameSite: 'lax' }));
    return this.#id;
  }

  /** The fields of a POST that one of our own pages has sent. */
  async readForm(): Promise<URLSearchParams> {
    const { origin, host } = this.#req.headers;
    const sender = URL.parse(origin ?? '');
    // SameSite does not tell one port or subdomain from another.
    if (!sender || sender.host !== URL.parse(`${sender.protocol}//${host}`)?.host)
      throw new PageError(
        403,
        'Refused',
        'The form was not sent from this console. A proxy must pass the Host header on.',
      );
    const body = await readBody(this.#req, MAX_FORM_BYTES).catch((error: unknown) => {
      // Its own message names a setting that does not apply here.
      throw hasCode(error, 'LIMIT_EXCEEDED')
        ? new PageError(413, 'Refused', 'The form is larger than 1 MB.')
        : error;
    });
    const form = new URLSearchParams(body);
    const [given, expected] = [Buffer.from(form.get('csrf') ?? ''), Buffer.from(this.csrf)];
    if (given.length === expected.length && timingSafeEqual(given, expected)) return form;
    throw new PageError(403, 'Refused', 'The form is out of date. Load its page again.');
  }

  send(status: number, document: { toString(): string }): void {
    // An error page lacks the part that htmx has asked for.
    const whole = this.isUpdating &&
      status >= 400 && { 'hx-retarget': '#main', 'hx-reselect': '#main', 'hx-reswap': 'outerHTML' };
    this.#res
      .writeHead(status, { 'content-type': 'text/html; charset=utf-8', ...whole })
      .end(document.toString());
  }

  redirect(location: string): void {
    if (this.isUpdating) this.#res.writeHead(204, { 'hx-redirect': location }).end();
    else this.#res.writeHead(303, { location }).end();
  }
}
