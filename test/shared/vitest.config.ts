import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/shared/**/*.test.ts'], isolate: false, testTimeout: 300_000, hookTimeout: 300_000 },
});
