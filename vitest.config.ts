import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These two need ../shared, Python or Java, and have their own commands.
    exclude: ['test/shared/**', 'test/spark/**'],
    isolate: false,
    // The default leaves a core free, which on two cores is half.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 60_000,
  },
});
