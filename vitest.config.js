import { defineConfig } from 'vitest/config';

// Limits on hanging, not on speed.
const patience = { testTimeout: 180_000, hookTimeout: 180_000 };
// Vite would give our code graphql's ES build, while Mercurius has the other, and the two refuse each other's objects.
const alias = [{ find: /^graphql$/, replacement: 'graphql/index.js' }];
// Each file makes its own servers and folders, so files can share a process and its loaded modules.
const shared = { ...patience, alias, isolate: false, maxWorkers: 2 };

/** They need many trials, fits or processes, or wait out real delays. */
const SLOW = [
  'releases/evidence',
  'releases/rollout',
  'releases/webhooks',
  'serving/many-versions',
  'batch/batch',
  'algorithms/common-checks',
  'algorithms/hot-spots',
  'datasets/broken-rows',
  'datasets/model-inputs',
  'datasets/sql',
  'importers/appraisal',
  'importers/export-file',
  'monitoring/monitoring',
  'releases/changes',
  'serving/one-reading',
  'serving/recommenders',
  'serving/segments',
  'training/auto',
  'training/groups',
  'training/holdouts',
  'training/honesty',
  'training/promotion',
  'training/promotion-rates',
  'training/promotion-traps',
].map((name) => `test/${name}.test.ts`);

export default defineConfig({
  test: {
    // Short, so that a failure and what a crashed process printed stand together at the end of a log.
    reporters: ['dot'],
    projects: [
      { test: { ...shared, name: 'faults', include: ['test/faults/*.test.ts'] } },
      {
        test: {
          ...shared,
          name: 'fuzz',
          include: ['test/fuzz/*.test.ts'],
          testTimeout: patience.testTimeout * Math.max(1, Number(process.env.FUZZ_SCALE ?? 1)),
        },
      },
      { test: { ...shared, name: 'slow', include: SLOW } },
      { test: { ...shared, name: 'browser', include: ['test/browser/*.test.ts'] } },
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: [
            ...SLOW,
            'test/real/**',
            'test/faults/**',
            'test/fuzz/**',
            'test/spark/live/**',
            'test/browser/**',
            'test/install/**',
            'test/guide/**',
          ],
        },
      },
      { test: { ...shared, name: 'guide', include: ['test/guide/*.test.ts'] } },
      { test: { ...shared, name: 'install', include: ['test/install/*.test.ts'], hookTimeout: 900_000 } },
      {
        test: {
          ...shared,
          name: 'spark',
          include: ['test/spark/live/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
      {
        test: {
          ...shared,
          name: 'real',
          include: ['test/real/*.test.ts'],
          globalSetup: 'test/real/require-data.ts',
        },
      },
    ],
  },
});
