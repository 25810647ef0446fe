import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These two need ../shared, Python or Java, and have their own commands.
    exclude: ['test/shared/**', 'test/spark/**'],
    isolate: false,
    testTimeout: 60_000,
  },
});
