import { expect, test } from 'vitest';
import { mergeLayers } from '../../../shared/config/settings-layer.ts';
import { pinnedLayers, standInDatabases } from './local-settings.ts';

test('a named database that would be migrated is moved to the local servers, and a legacy one is not', () => {
  const at = (url: string) => [{ name: 'node', url }];
  const local = {
    clusters: { main: { shards: [{ name: 'shard0', nodes: at('postgres://127.0.0.1:5/shardweave') }] } },
  };
  const databases = {
    analytics: { nodes: at('postgres://production.example/analytics'), pinMs: 5 },
    billing: { nodes: at('postgres://erp.example/billing'), legacy: true },
  };
  const merged = mergeLayers([
    { source: 'file', path: [], value: { databases } },
    ...pinnedLayers(standInDatabases(local, databases)),
  ]);
  expect(merged.databases).toEqual({
    ...databases,
    analytics: { nodes: at('postgres://127.0.0.1:5/db_analytics'), pinMs: 5 },
  });
});
