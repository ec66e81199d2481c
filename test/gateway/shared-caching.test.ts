import { expect, test } from 'vitest';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import { replying } from './library.ts';
import { startStandAlone, startWithStore, tenantNamed } from './start-edge.ts';

const TITLE = '{ book(id: 1) { title } }';
const STARS = '{ book(id: 1) { title stars } }';
const PRIVATE = 'private, no-store';

type Edge = Pick<Awaited<ReturnType<typeof startStandAlone>>, 'send'>;

const get = ({ send }: Edge, query: string, headers = {}) =>
  send(`/graphql?${new URLSearchParams({ query })}`, {
    headers: { 'apollo-require-preflight': 'true', ...headers },
  });
const cacheControl = async (...args: Parameters<typeof get>) => (await get(...args)).headers['cache-control'];

test('an anonymous GET is public and answers 304; a caller, a position, an error or a POST is private', async () => {
  const edge = await startWithStore({ gateway: { corsOrigins: ['https://shop.example'] } });
  const { headers } = await get(edge, STARS);
  expect(headers).toMatchObject({
    'cache-control': 'public, max-age=0, s-maxage=5',
    vary: 'accept, origin, cookie, x-tenant, x-forwarded-host, authorization, x-consistency-token',
  });
  for (const known of [headers.etag, `"other", W/${headers.etag}`, '*']) {
    expect(await get(edge, STARS, { 'if-none-match': known })).toMatchObject({
      status: 304,
      text: '',
      headers: { etag: headers.etag, vary: headers.vary, 'cache-control': headers['cache-control'] },
    });
  }
  expect((await get(edge, TITLE, { 'if-none-match': headers.etag })).status).toBe(200);
  expect(await cacheControl(edge, STARS, { cookie: 'theme=dark' })).toMatch(/^public/);

  const caller = { userId: '1', role: 'USER', version: 1 } as const;
  const { token } = await new AccessTokens(edge.settings).issue(tenantNamed('default'), caller);
  for (const personal of [
    { authorization: `Bearer ${token}` },
    { 'x-consistency-token': 'expired' },
    { cookie: 'theme=dark; shardweave_consistency=expired' },
  ]) {
    const answer = await get(edge, STARS, { ...personal, 'if-none-match': headers.etag });
    expect(answer).toMatchObject({ status: 200, error: undefined, headers: { 'cache-control': PRIVATE } });
    expect(answer.headers.etag).toBeUndefined();
  }
  expect((await edge.ask(STARS)).headers['cache-control']).toBe(PRIVATE);
  expect(await cacheControl(edge, '{ nothing }')).toBe(PRIVATE);
  expect(await cacheControl(edge, STARS, { 'x-tenant': 'nobody' })).toBe(PRIVATE);
  edge.ratings.fault = replying(500, 'Broken');
  expect(await get(edge, STARS)).toMatchObject({
    data: { book: { title: 'Book 1' } },
    headers: { 'cache-control': PRIVATE },
  });
});

test('an answer from foreign subgraphs is public for as long as every one of them says', async () => {
  const edge = await startStandAlone({ gateway: { sharedCacheSeconds: 30, forwardHeaders: ['x-api-key'] } });
  expect(await cacheControl(edge, TITLE)).toBe(PRIVATE);

  edge.books.fault = (_req, res, answer) => res.setHeader('cache-control', 'max-age=60, public') && answer();
  expect((await get(edge, TITLE)).headers).toMatchObject({
    'cache-control': 'public, max-age=0, s-maxage=30',
    vary: expect.stringContaining('x-api-key'),
  });
  expect(await cacheControl(edge, TITLE, { 'x-api-key': 'mine' })).toBe(PRIVATE);
  expect(await cacheControl(edge, STARS)).toBe(PRIVATE);

  edge.ratings.fault = (_req, res, answer) => res.setHeader('cache-control', 's-maxage=7') && answer();
  expect(await cacheControl(edge, STARS)).toBe('public, max-age=0, s-maxage=7');
});

test('with sharedCacheSeconds 0 nothing is public but the hashed files of the IDE', async () => {
  const edge = await startWithStore({ environment: 'development', gateway: { sharedCacheSeconds: 0 } });
  expect(await cacheControl(edge, TITLE)).toBe(PRIVATE);

  const page = await edge.send('/graphql', { headers: { accept: 'text/html' } });
  const [path, hash] = /\/graphql\/ide\/(\w+)\/ruru\.css/.exec(page.text)!;
  expect((await edge.send(path)).headers['cache-control']).toBe('public, max-age=31536000, immutable');
  expect((await edge.send(path.replace(hash!, '0'.repeat(hash!.length)))).status).toBe(404);
});
