import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/spark/**/*.test.ts'],
    globalSetup: 'test/spark/server.ts',
    isolate: false,
    fileParallelism: false,
    maxConcurrency: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
