import { afterAll, expect, test } from 'vitest';
import { eventuallyPasses, shop, startCluster } from '../kit/index.ts';
import { accessibilityFindings } from './accessibility-findings.ts';
import { launchChromium } from './launch-chromium.ts';
import { watchedPage } from './watched-page.ts';

// One page stays open throughout, and is never reloaded.
const cluster = await startCluster(['--shards', '2', '--split', '--no-rate-limit', '--empty']);
afterAll(() => cluster.stop());
const browser = await launchChromium();
afterAll(() => browser.close());

const link = async () => (await cluster.cli('console')).stdout.trim();
const { origin } = new URL(await link());
const api = shop(cluster);
const { page, complaints } = await watchedPage(browser, origin);
const see = (text: string | RegExp) => page.getByText(text).first().waitFor();
const part = (name: string, tone: string) =>
  page.locator(`.part[data-tone=${tone}]`, { has: page.getByText(name, { exact: true }) });

test("charts traffic, with the cache hits of the subgraphs' processes", async () => {
  await page.goto(await link());
  await eventuallyPasses(
    async () => {
      await api.ok('{ categories { name } }');
      expect(await page.locator('#live').innerText()).toMatch(
        /[1-9][\d.]*\s+requests\/s.*ms\s+median.*[1-9][\d.]*%\s+of loads.*gateway0, orders, products, users/s,
      );
    },
    { intervalMs: 200 },
  );
});

test('asks for nothing while it is paused', async () => {
  await page.getByRole('button', { name: 'Pause updates' }).click();
  const isHeldBack = await page.evaluate(`new Promise((resolve) =>
  addEventListener('htmx:before:request', (event) => resolve(event.defaultPrevented), { once: true }))`);
  expect(isHeldBack).toBe(true);
  await page.getByRole('button', { name: 'Resume updates' }).click();
});

test('turns a stopped replica red and green again, and a stalled one amber', async () => {
  await cluster.cli('local', 'stop', 'shard1b');
  await see('Replica shard1b is down');
  const colour = await part('shard1b', 'bad').evaluate((box) => getComputedStyle(box).borderColor);
  const [red, green, blue] = colour.match(/\d+/g)!.map(Number);
  expect(red).toBeGreaterThan(3 * Math.max(green!, blue!));
  await cluster.start('shard1b');
  await part('shard1b', 'good').waitFor();

  await cluster.pauseReplay('shard0b');
  await api.registerOn(0, 2);
  await see('Replica shard0b lags too far');
  await part('shard0b', 'warn').waitFor();
  await cluster.resumeReplay('shard0b');
  await see('Everything is up');
});

test('says whose shard is down, and stays up while all else freezes', async () => {
  const user = await api.registerOn(1, 2);
  const frozen = ['shard1a', 'shard1b', 'directory', 'redis', 'products'];
  for (const name of frozen.slice(0, 2)) await cluster.freeze(name);
  await see('Shard shard1 is down');
  const found = await (await page.request.get(`locate?user=${user.email}`)).text();
  expect(found).toMatch(new RegExp(`User ${user.id} cannot be read now.*<strong[^>]*>shard1<`, 's'));
  expect(await (await page.request.get('jobs')).text()).toContain('No primary answers on shard1');

  for (const name of frozen.slice(2)) await cluster.freeze(name);
  for (const text of [
    'The directory is down',
    'Redis does not answer',
    'The products subgraph is down',
    'No answer',
  ])
    await see(text);
  await part('shard0a', 'good').waitFor();
  expect(await accessibilityFindings(page)).toEqual([]);
  for (const name of frozen) await cluster.thaw(name);
  await see('Everything is up');
  expect(complaints).toEqual([]);
});

test('says that its own gateway has gone, and opens on one that never reached the directory', async () => {
  await cluster.kill('gateway0');
  await see('this page is out of date');
  await cluster.kill('directory');
  const starting = cluster.start('gateway0');
  await see('Sign in to the console');
  await page.goto(await link());
  await see('The directory is down');
  await cluster.start('directory');
  await see('Everything is up');
  await starting;
});
