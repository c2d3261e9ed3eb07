import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/editor/*.test.mjs"],
    fileParallelism: false,
    reporters: ["verbose"],
    // VS Code moves the focus and redraws in its own time. Each test stands alone, so it can start again.
    retry: 2,
    testTimeout: 120_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
  },
});
