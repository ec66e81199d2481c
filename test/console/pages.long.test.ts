import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { eventually, eventuallyPasses, shop, startCluster } from '../kit/index.ts';
import { accessibilityFindings } from './accessibility-findings.ts';
import { addFailedJob } from './add-failed-job.ts';
import { launchChromium } from './launch-chromium.ts';
import { watchedPage } from './watched-page.ts';

const HOSTILE = `<script>alert(1)</script><img src=x onerror="alert(2)">'"`;

const cluster = await startCluster(['--shards', '2', '--no-rate-limit']);
afterAll(() => cluster.stop());
const browser = await launchChromium();
afterAll(() => browser.close());

const printedLink = /http\S+link=\S+/.exec(cluster.dev.output.stdout)![0];
const { origin } = new URL(printedLink);
const token = (await cluster.cli('token', '--role', 'admin')).stdout.trim();
const api = shop(cluster);
const seller = await api.register({ name: HOSTILE });

describe.each([
  { mode: 'with', javaScriptEnabled: true },
  { mode: 'without', javaScriptEnabled: false },
])('$mode JavaScript', async ({ mode, javaScriptEnabled }) => {
  const { page, complaints } = await watchedPage(browser, origin, { javaScriptEnabled });
  const see = (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor();
  const press = (name: string) => page.getByRole('button', { name, exact: true }).click();
  const fill = (label: string, text: string) => page.getByLabel(label, { exact: true }).fill(text);
  const open = (name: string) => page.getByRole('link', { name, exact: true }).first().click();
  const errorOf = async (label: string) => {
    const control = page.getByLabel(label, { exact: true }).and(page.locator('[aria-invalid=true]'));
    return page.locator(`[id="${await control.getAttribute('aria-describedby')}"]`).innerText();
  };
  // axe-core is a script, so it can judge only the run that has them.
  const audit = async () =>
    void (javaScriptEnabled && complaints.push(...(await accessibilityFindings(page))));
  afterEach(() => expect(complaints.splice(0)).toEqual([]));

  test('the link signs in, and leaves the address bar', async () => {
    await page.goto('users');
    await see('Sign in to the console');
    await audit();
    await page.goto(javaScriptEnabled ? printedLink : (await cluster.cli('console')).stdout.trim());
    expect(page.url()).toBe(`${origin}/console/overview`);
    await see('id mod 2 = 1');
    await audit();
  });

  test('Explain shows the way to a replica, then to a cache, and asks before a mutation', async () => {
    await open('Explain');
    await fill(
      'Operation',
      `{ products(filter: { search: "o" }, first: ${mode.length}) { nodes { seller { name } } } }`,
    );
    await press('Explain');
    await see(/page of shard1, from (replica|primary) shard1[ab]: /);
    await see('Subgraph users');
    await see('QueryPlan');
    await audit();
    await eventuallyPasses(async () => {
      await press('Explain');
      await page.getByText('page of shard1, from the LRU').waitFor({ timeout: 2000 });
    });

    await fill('Operation', 'mutation ($id: ID!) { adjustStock(id: $id, by: 1) { stock } }');
    await fill('Variables, as JSON', '{');
    await press('Explain');
    expect(await errorOf('Variables, as JSON')).toContain('Give a JSON object');
    const id = await api.sell(seller, { stock: 40 });
    await fill('Variables, as JSON', JSON.stringify({ id }));
    await press('Explain');
    await see('explaining it really runs it');
    await press('Run the mutation');
    await see('"stock": 41');
    await see(/primary of shard\d: write/);
  });

  test('a user is found by email and by id, and is given a role', async () => {
    await open('Find a user');
    for (const wanted of [seller.email.toUpperCase(), seller.id]) {
      await fill('Id or email', wanted);
      await press('Find');
      await page.waitForURL((url) => url.searchParams.get('user') === wanted);
      await see(`is on shard${Number(seller.id) % 2}`);
    }
    await audit();
    await open(HOSTILE);
    const role = javaScriptEnabled ? 'Staff' : 'Admin';
    await page.getByLabel('Role').selectOption(role);
    await press('Change the role');
    await see(`The role is now ${role}`);
    expect(await page.title()).toBe(`${HOSTILE} · Shardweave`);
    expect(await api.ok(`{ user(id: ${seller.id}) { role } }`, { token })).toEqual({
      role: role.toUpperCase(),
    });
    await audit();
    await open('Users');
    await see(HOSTILE);
    await audit();
  });

  test('a tenant is added, switched, suspended and resumed', async () => {
    const asTenant = shop(cluster, { headers: { 'x-tenant': mode } });
    await open('Tenants');
    await fill('Name', mode);
    await fill('Currency', 'euros');
    await press('Add the tenant');
    expect(await errorOf('Currency')).toContain('is not a currency');
    await audit();
    await fill('Currency', 'eur');
    await press('Add the tenant');
    await see('Prices in EUR');
    await page.getByRole('switch', { name: 'registration' }).click();
    await page.getByRole('switch', { name: 'registration', checked: false }).waitFor();
    await eventuallyPasses(() => expect(asTenant.register()).rejects.toThrow('Registration is closed'));
    await press('Suspend…');
    await press('Suspend the tenant');
    await see('is suspended');
    expect(await asTenant.refusal('{ categories { name } }')).toMatchObject({ code: 'FORBIDDEN' });
    await press('Resume');
    await see('takes requests again');
    await page.getByLabel('Tenant', { exact: true }).selectOption(mode);
    await press('Switch the tenant');
    await page.waitForURL(`**/tenants?tenant=${mode}`);
    await open('Products');
    await see('No products yet');
    await audit();
  });

  test('products are searched, paged and edited, with a custom field', async () => {
    await page.goto('tenants/default');
    await page.getByLabel('Belongs to').selectOption('product');
    await fill('Name', 'weight');
    await page.getByLabel('Type').selectOption('integer');
    await press('Add the field');
    await see('product.weight is ready');
    await audit();

    for (let i = 10; i < 32; i++) await api.sell(seller, { name: `Batch-${mode}-${i}` });
    await eventually(
      async () =>
        (await api.ok(`{ products(filter: { search: "batch-${mode}-" }) { totalCount } }`, { token }))
          .totalCount === 22,
    );
    await open('Products');
    await page.waitForURL('**/products');
    await fill('Name, SKU or description', `batch-${mode}-`);
    if (!javaScriptEnabled) await press('Search');
    await page.waitForURL(/search=batch/);
    await audit();
    await open('Next');
    await page.getByRole('link', { name: 'Previous' }).waitFor();
    expect(await page.locator('tbody td:first-child a').allInnerTexts()).toEqual([
      `Batch-${mode}-11`,
      `Batch-${mode}-10`,
    ]);

    await open(`Batch-${mode}-10`);
    await fill('Name', HOSTILE);
    await fill('Description', '\n</textarea>\nsecond line');
    await fill('Price in USD', '1.005');
    await fill('weight', 'heavy');
    await press('Save');
    expect(await errorOf('Price in USD')).toMatch(/decimal/);
    await audit();
    await fill('Price in USD', '2.50');
    await press('Save');
    expect(await errorOf('weight')).toContain('whole number');
    await fill('weight', '7');
    await press('Save');
    await page.getByRole('heading', { name: HOSTILE }).waitFor();
    await fill('Units to add', '-11');
    await press('Adjust the stock');
    expect(await errorOf('Units to add')).toBe('Only 10 units are in stock.');
    await fill('Units to add', '-4');
    await press('Adjust the stock');
    await see('The stock is adjusted');
    const id = page.url().split('/').at(-1);
    expect(
      await api.ok(`{ product(id: "${id}") { name description price { amount } stock customFields } }`, {
        token,
      }),
    ).toEqual({
      name: HOSTILE,
      description: '\n</textarea>\nsecond line',
      price: { amount: '2.50' },
      stock: 6,
      customFields: { weight: 7 },
    });

    await page.goto('tenants/default');
    await press('Remove…');
    await press('Remove the field');
    await see('No custom fields');
  });

  test('an order is cancelled or shipped only after a question, by keyboard too', async () => {
    const [buyer, product] = [await api.register(), await api.sell(seller, { name: HOSTILE })];
    const place = async () => (await api.order(buyer, { [product]: 1 })).data.placeOrder.id as string;
    const [first, second] = [await place(), await place()];
    const statusOf = async (id: string) =>
      (await api.ok(`{ order(id: "${id}") { status } }`, { token })).status;
    await eventuallyPasses(async () => {
      await page.goto(`orders?search=${buyer.email}&status=CONFIRMED`);
      expect(await page.locator('tbody td:first-child a').allInnerTexts()).toEqual([second, first]);
    });
    await audit();
    await open(first);
    await see(HOSTILE);
    await press('Cancel…');
    await audit();
    await press('Go back');
    expect(await statusOf(first)).toBe('CONFIRMED');
    for (const key of ['Enter', 'Tab', 'Enter']) await page.keyboard.press(key);
    await see('The order is cancelled');

    await page.goto(`orders?search=${second}`);
    await press('Ship…');
    await press('Ship the order');
    await see('The order is shipped');
    expect([await statusOf(first), await statusOf(second)]).toEqual(['CANCELLED', 'SHIPPED']);
  });

  test('a failed job is listed and retried', async () => {
    const id = await addFailedJob(cluster, HOSTILE);
    await open('Jobs');
    await see(HOSTILE);
    await audit();
    await press(javaScriptEnabled ? `Retry ${id}` : 'Retry all failures');
    await see('Due now: 1 job');
    await eventuallyPasses(
      async () => {
        await page.reload();
        expect(await page.locator('main').innerText()).toContain('No job is waiting');
      },
      { intervalMs: 500 },
    );
  });

  test('the theme can be chosen, and signing out ends the session', async () => {
    await press('Use the dark theme');
    await page.locator('html[data-theme=dark]').waitFor();
    expect(page.url()).toBe(`${origin}/console/jobs`);
    await press('Sign out');
    await fill('Or an access token', token);
    await press('Sign in with the token');
    await page.waitForURL('**/overview');
    await see('id mod 2 = 1');
  });
});
