import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    exclude: ["test/machines/**"],
    globalSetup: ["test/helpers/build.js"],
    setupFiles: ["test/helpers/seed.js"],
    // Tests run real builds; these limits only end a hang.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    // One more than a small machine's processors, since builds wait for disks and servers.
    maxWorkers: Number(process.env.TEST_WORKERS ?? 3),
  },
});
