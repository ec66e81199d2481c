import { defineConfig } from 'vitest/config';

const long = '**/*.long.test.ts';
const ignored = ['**/node_modules/**', 'dist/**', '.shardweave/**', 'subgraphs/**'];

export default defineConfig({
  // Loaded by Vite and by Node, graphql would exist twice, and each copy refuses the other's types.
  resolve: {
    alias: [
      { find: /^graphql$/, replacement: 'graphql/index.js' },
      { find: /^shardweave$/, replacement: `${import.meta.dirname}/shared/index.ts` },
      { find: /^shardweave\/shop$/, replacement: `${import.meta.dirname}/services/contracts/index.ts` },
    ],
  },
  test: {
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 180_000,
    teardownTimeout: 60_000,
    globalSetup: 'test/kit/sweep-clusters.ts',
    env: { APOLLO_TELEMETRY_DISABLED: 'true', DO_NOT_TRACK: '1', SCARF_ANALYTICS: 'false' },
    coverage: {
      provider: 'v8',
      include: ['{shared,services,gateway,infra}/**/*.ts'],
      exclude: ['**/*.generated.ts', '**/*.d.ts'],
      reporter: ['text-summary', 'html'],
      reportOnFailure: true,
    },
    projects: [
      {
        extends: true,
        test: { name: 'quick', include: ['**/*.test.ts'], exclude: [...ignored, long], globalSetup: [] },
      },
      {
        extends: true,
        test: { name: 'long', include: [long], exclude: ignored, testTimeout: 600_000, globalSetup: [] },
      },
    ],
  },
});
