import { request } from 'undici';

export type Visitor = ReturnType<typeof visitor>;

const unescape = (markup: string) =>
  markup.replaceAll(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)));

/** A browser that keeps its cookie and its last CSRF token, runs no script and follows no redirect. */
export function visitor(origin: string) {
  const state = { cookie: '', csrf: '' };

  async function send(
    method: string,
    path: string,
    headers: Record<string, string | undefined> = {},
    body?: string,
  ) {
    const response = await request(new URL(path, origin), {
      method,
      headers: { cookie: state.cookie, ...headers },
      body,
    });
    const markup = await response.body.text();
    state.cookie = response.headers['set-cookie']?.toString().split(';')[0] ?? state.cookie;
    state.csrf = /name="csrf" value="([^"]+)"/.exec(markup)?.[1] ?? state.csrf;
    const text = unescape(markup.replaceAll(/<[^>]*>/g, ' ')).replaceAll(/\s+/g, ' ');
    return {
      status: response.statusCode,
      headers: response.headers,
      location: response.headers.location,
      markup,
      text,
    };
  }

  const get = (path: string, headers?: Record<string, string>) => send('GET', path, headers);

  function post(
    path: string,
    fields: Record<string, string> = {},
    headers: Record<string, string | undefined> = {},
  ) {
    const body = new URLSearchParams({ csrf: state.csrf, ...fields }).toString();
    return send(
      'POST',
      path,
      { origin, 'content-type': 'application/x-www-form-urlencoded', ...headers },
      body,
    );
  }

  return {
    state,
    send,
    get,
    post,

    /** By a link, or with the fields of a form. */
    async signIn(means: string | Record<string, string>) {
      await get('/console/sign-in');
      const answer = await (typeof means === 'string' ? get(means) : post('/console/sign-in', means));
      await get('/console/locate');
      return answer;
    },

    isSignedIn: async () => (await get('/console/locate')).status === 200,
  };
}
