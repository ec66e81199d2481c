import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { readBody } from '../../../shared/http/read-body.ts';
import { PageError } from './page-error.ts';

const MAX_FORM_BYTES = 1024 * 1024;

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
    this.#id = new RegExp(`(?:^|; *)${this.#cookieName}=([\\w-]{43})(?:;|$)`).exec(
      req.headers.cookie ?? '',
    )?.[1];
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

  /** Gives it a new id. One from before a sign-in may have been planted. */
  renew(): string {
    this.#id = randomBytes(32).toString('base64url');
    const { origin, 'x-forwarded-proto': protocol } = this.#req.headers;
    const secure = protocol === 'https' || origin?.startsWith('https:') ? '; Secure' : '';
    this.#res.setHeader(
      'set-cookie',
      `${this.#cookieName}=${this.#id}; Path=/console; HttpOnly; SameSite=Lax${secure}`,
    );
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
    const form = new URLSearchParams(await readBody(this.#req, MAX_FORM_BYTES));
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
