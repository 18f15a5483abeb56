import path from "node:path";
import { expect } from "vitest";
import { install, offline, release, sample, succeeded, unpacked } from "../../helpers/cli.js";
import { folder } from "../../helpers/files.js";
import { testWith } from "../../helpers/tools.js";

testWith("go")("the Go sample is released, installed offline, tested and run", async () => {
  // One compilation of the standard library then serves both builds and both runs of the tests.
  const env = { GOCACHE: folder() };
  const args = ["go:arguments=-trimpath", "--test", "--no-verify"];
  const root = unpacked(await release(sample("go-cli"), args, { real: true, env }));
  const { stderr } = succeeded(await install(root, ["test", "--verbose"], { env }));
  expect(stderr).toMatch(/ok\s+example.org\/go-cli/);
  const result = await offline(path.join(root, "bin/go-cli"), ["2048"]);
  expect(result.stdout).toBe("2.0 KiB\n");
});
