import { hash } from 'node:crypto';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import type { Tenant } from '../../shared/request/tenant.ts';
import { shop } from '../kit/index.ts';
import { addAcme } from './add-acme.ts';
import { startConsoles } from './start-consoles.ts';
import { visitor } from './visitor.ts';

const { backend, addConsole } = await startConsoles();
afterAll(() => backend.stop());
const { acmeOperator, acmeAccount, setRole } = await addAcme(backend);
const { origin, link, signedIn } = await addConsole({ server: { consoleHosts: ['ops.example'] } });
const { ok, register } = shop(backend);

describe('signing in', () => {
  test('the link of the command works once, is not used up by a HEAD, and gives a new cookie', async () => {
    const url = (await backend.cli('console', '--url', origin)).stdout.trim();
    const [first, second] = [visitor(origin), visitor(origin)];
    expect((await first.get('/console/users')).location).toBe('/console/sign-in');
    const planted = first.state.cookie;
    await first.send('HEAD', url);
    const { location, headers } = await first.signIn(url);
    expect(location).toBe('/console');
    expect(headers['set-cookie']).toMatch(
      new RegExp(
        `^shardweave-console-${new URL(origin).port}=[\\w-]+; Path=/console; HttpOnly; SameSite=Lax$`,
      ),
    );
    expect((await first.get('/console/overview')).status).toBe(200);

    second.state.cookie = planted;
    expect((await second.signIn(url)).text).toContain('That link does not work any more');
    expect(await second.isSignedIn()).toBe(false);
  });

  test('only an admin gets in by password or token', async () => {
    const { form } = await acmeAccount('STAFF');
    const refusals: [Record<string, string>, string][] = [
      [form, 'for admins only'],
      [{ ...form, password: 'something else' }, 'The email or the password is wrong'],
      [{ ...form, tenant: 'nowhere' }, 'There is no such tenant'],
      [{ token: (await register()).token }, 'for admins only'],
      [{ token: `${backend.admin.slice(0, -8)}AAAAAAAA` }, 'not valid'],
      [{ token: 'nonsense' }, 'not valid'],
    ];
    for (const [fields, message] of refusals) {
      const browser = visitor(origin);
      expect(await browser.signIn(fields)).toMatchObject({
        status: 403,
        text: expect.stringContaining(message),
      });
      expect(await browser.isSignedIn()).toBe(false);
    }
  });

  test('a session ends with signing out, even for a copy of its cookie, and with a demotion', async () => {
    const { id, form } = await acmeAccount('ADMIN');
    const [leaving, demoted] = [await signedIn(form), await signedIn(form)];
    const { cookie } = leaving.state;
    await leaving.post('/console/sign-out');
    leaving.state.cookie = cookie;
    expect([await leaving.isSignedIn(), await demoted.isSignedIn()]).toEqual([false, true]);
    await setRole(id, 'STAFF');
    expect(await demoted.isSignedIn()).toBe(false);
    expect((await demoted.get('/console/users', { 'hx-request': 'true' })).headers['hx-redirect']).toBe(
      '/console/sign-in?ended',
    );
    expect((await demoted.get('/console/sign-in?ended')).text).toContain('Your session has ended');
  });

  test('a preview of the link leaves it to be used, also by the button that it shows', async () => {
    const [url, browser] = [await link(), visitor(origin)];
    await visitor(origin).get(url, { 'user-agent': 'Slackbot-LinkExpanding 1.0' });
    const { markup } = await browser.get(url, { 'sec-purpose': 'prefetch' });
    expect(await browser.isSignedIn()).toBe(false);
    const form = { link: /name="link" value="([^"]+)"/.exec(markup)![1]! };
    expect((await browser.signIn(form)).location).toBe('/console');
    expect((await visitor(origin).signIn(url)).status).toBe(403);
  });

  test("the default tenant's operator token opens everything, and no other token does", async () => {
    const [admin, user] = [await register(), await register()];
    await ok(`mutation { updateUser(id: ${admin.id}, input: { role: ADMIN }) { id } }`, {
      token: backend.admin,
    });
    const account = (await backend.cli('token', '--user', admin.id)).stdout.trim();
    for (const [token, expected] of [
      [backend.admin, [200, 200, 200, 200]],
      [account, [200, 403, 403, 404]],
      [acmeOperator.token, [200, 403, 403, 200]],
    ] as const) {
      const pasted = await signedIn({ token });
      for (const [i, path] of ['users', 'overview', 'tenants', 'users?tenant=acme'].entries()) {
        const byHeader = await visitor(origin).get(`/console/${path}`, { authorization: `Bearer ${token}` });
        const byForm = await pasted.get(`/console/${path}`);
        expect([path, byHeader.status, byForm.status]).toEqual([path, expected[i], expected[i]]);
      }
    }
    for (const token of [user.token, 'nonsense'])
      expect((await visitor(origin).get('/console/users', { authorization: `Bearer ${token}` })).status).toBe(
        403,
      );
  });

  test("an operator's token gives no cookie a session, spares no form its guards, and ends with its expiry", async () => {
    const [tenant] = await backend.sql<Tenant>(
      'directory',
      `select id from directory.tenants where name = 'default'`,
    );
    const caller = { userId: null, role: 'ADMIN', version: 0 } as const;
    const { token, expiresAt } = await new AccessTokens(backend.settings).issue(tenant!, caller, 600);
    const [pasted, script, header] = [
      await signedIn({ token }),
      visitor(origin),
      { authorization: `Bearer ${token}` },
    ];
    expect((await script.post('/console/theme', {}, header)).status).toBe(403);
    await script.get('/console/locate', header);
    expect((await script.post('/console/theme', {}, header)).location).toBe('/console');
    expect([await script.isSignedIn(), await pasted.isSignedIn()]).toEqual([false, true]);

    const clock = vi.spyOn(Date, 'now').mockReturnValue(expiresAt.getTime());
    onTestFinished(() => clock.mockRestore());
    expect(await pasted.isSignedIn()).toBe(false);
    expect((await script.get('/console/locate', header)).text).toContain('has expired');
  });
});

describe('guards', () => {
  test('a POST needs our Origin and the token of this very browser', async () => {
    const [browser, other] = [await signedIn(), await signedIn()];
    const attempts = [
      browser.post('/console/sign-out', { csrf: '' }),
      browser.post('/console/sign-out', { csrf: other.state.csrf }),
      browser.post('/console/sign-out', {}, { origin: undefined }),
      browser.post('/console/sign-out', {}, { origin: 'null' }),
      browser.post('/console/sign-out', {}, { origin: backend.servers[0]!.url }),
      visitor(origin).post('/console/sign-in', { token: backend.admin }),
    ];
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual(attempts.map(() => 403));
    expect((await browser.get('/console/sign-out')).status).toBe(404);
    expect(await browser.isSignedIn()).toBe(true);
    expect((await browser.post('/console/theme', { back: '//elsewhere.example' })).location).toBe('/console');
  });

  test('a host name must be localhost or listed', async () => {
    const hosts = {
      'rebound.example': 421,
      'localhost.rebound.example': 421,
      'localhost:9464': 200,
      '[::1]:9464': 200,
      'ops.example': 200,
    };
    for (const [host, status] of Object.entries(hosts))
      expect([host, (await visitor(origin).get('/console/sign-in', { host })).status]).toEqual([
        host,
        status,
      ]);
  });

  test('pages allow only our own files, which are named after their content', async () => {
    const browser = visitor(origin);
    const { headers, markup } = await browser.get('/console/sign-in');
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';.*frame-ancestors 'none'$/,
    );
    expect(headers).toMatchObject({ 'cache-control': 'no-store', 'referrer-policy': 'same-origin' });
    const files = Array.from(markup.matchAll(/(?:src|href)="([^"]+)"/g), ([, path]) => path!);
    expect(new Set(files).size).toBe(5);
    for (const path of files) {
      const file = await browser.get(path);
      expect(path).toContain(`.${hash('sha256', file.markup).slice(0, 12)}.`);
      expect(file.headers['cache-control']).toContain('immutable');
    }
    expect((await visitor(backend.servers[0]!.url).get('/console')).status).toBe(404);
  });
});
