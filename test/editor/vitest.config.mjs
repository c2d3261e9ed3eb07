import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/editor/*.test.mjs"],
    fileParallelism: false,
    reporters: ["verbose"],
    testTimeout: 180_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 90_000, interval: 100 } },
  },
});
