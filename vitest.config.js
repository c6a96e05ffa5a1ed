import { defineConfig } from 'vitest/config';

// The limits only end a test that hangs; no test judges speed.
const limits = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/system/**'], ...limits } },
      { test: { name: 'system', include: ['test/system/**/*.test.ts'], ...limits } },
    ],
  },
});
