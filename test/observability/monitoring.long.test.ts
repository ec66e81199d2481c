import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { serve } from '../../infra/serve/serve.ts';
import { eventuallyPasses, startBackend, temporaryFolder } from '../kit/index.ts';
import { readMetrics } from './read-metrics.ts';

const FOLDER = 'infra/deploy/monitoring';
const RULE_TESTS = 'test/observability/alerts.test.yml';

function promtool(args: string[], input?: string) {
  const { status, stdout, stderr, error } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  expect(status, error?.message ?? stdout + stderr).toBe(0);
}

test('every alert fires when it should and not before, and has its place in the manual', () => {
  promtool(['check', 'rules', `${FOLDER}/alerts.yml`]);
  promtool(['test', 'rules', RULE_TESTS]);
  const { groups } = parse(readFileSync(`${FOLDER}/alerts.yml`, 'utf8'));
  for (const { alert } of groups.flatMap(({ rules }) => rules)) {
    expect(readFileSync(RULE_TESTS, 'utf8')).toContain(alert);
    expect(readFileSync('docs/operations.md', 'utf8')).toContain(`### ${alert}\n`);
  }
});

test('every query of the dashboard is valid PromQL', () => {
  const folder = temporaryFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const { panels } = JSON.parse(readFileSync(`${FOLDER}/dashboard.json`, 'utf8'));
  const rules = panels
    .flatMap(({ targets = [] }) => targets)
    .map(({ expr }, i) => ({ record: `panel${i}`, expr: expr.replaceAll('$__rate_interval', '1m') }));
  writeFileSync(join(folder, 'rules.yml'), JSON.stringify({ groups: [{ name: 'dashboard', rules }] }));
  promtool(['check', 'rules', join(folder, 'rules.yml')]);
});

test('a scrape passes promtool’s lint, and is still answered when every database is dead', async () => {
  const backend = await startBackend({ gateways: 0, settings: { log: { level: 'silent' } } });
  onTestFinished(() => backend.stop());
  const { settings, servers } = backend;
  const opsPort = await new Ports().pick();
  servers.push(await serve({ ...settings, server: { ...settings.server, opsPort } }, 'all'));
  await backend.graphql('{ products { totalCount } }');
  promtool(['check', 'metrics'], (await readMetrics(`http://127.0.0.1:${opsPort}`)).text);

  for (const name of ['shard0a', 'directory', 'redis']) await backend.kill(name);
  await eventuallyPasses(async () => {
    const { sum } = await readMetrics(`http://127.0.0.1:${opsPort}`);
    expect(sum('shardweave_shard_primary_up')).toBe(0);
    expect(sum('shardweave_node_state', { state: 'down' })).toBe(2);
    expect(sum('shardweave_dependency_up', { dependency: 'redis' })).toBe(0);
  });
});
