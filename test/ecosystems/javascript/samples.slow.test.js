import path from "node:path";
import { expect, test } from "vitest";
import { install, offline, release, sample, succeeded, unpacked } from "../../helpers/cli.js";
import { folder } from "../../helpers/files.js";

test.each([
  ["pnpm", ["duration", "90000"], "2 minutes"],
  ["yarn", ["manual"], "<h1>Built offline</h1>"],
  ["yarn-berry", ["newest", "1.9.0", "1.10.0"], "1.10.0"],
  ["bun", ["slug", "Built", "Offline"], "built-offline"],
])(
  "the sample %s is released with no configuration, installs offline and runs",
  async (name, [command, ...args], output) => {
    const made = await release(sample(name), ["--no-verify", "--format=tar"], { real: true });
    const prefix = folder();
    succeeded(await install(unpacked(made), ["--prefix", prefix]));
    expect(succeeded(await offline(path.join(prefix, "bin", command), args)).stdout).toBe(
      `${output}\n`,
    );
  },
);
