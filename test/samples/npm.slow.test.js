import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import {
  distributed,
  install,
  offline,
  release,
  releaseAndInstall,
  sample,
  succeeded,
  unpacked,
} from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { commit, testWith } from "../helpers/tools.js";

async function gitUrl(name) {
  const root = sample(name);
  commit(root);
  return `${(await startOrigin({ [`/${name}.git/*`]: gitRoute(root) })).url}/${name}.git`;
}

test("the web application is released from a Git URL twice alike, installed offline, and run", async () => {
  const [url, flags] = [await gitUrl("web-app"), ["--test", "--cache", folder()]];
  const made = await release(url, flags, { real: true });
  expect(made).toMatchObject({ name: "web-app-1.0.0", proof: "isolated" });
  expect((await release(url, [...flags, "--no-verify"], { real: true })).sha256).toBe(made.sha256);
  const root = unpacked(made);
  succeeded(await install(root));
  const { stdout } = succeeded(
    await offline(process.execPath, [path.join(root, "dist/server.js"), "--once"]),
  );
  expect(stdout).toBe("Hello from an offline build\n");
});

testWith(
  "g++",
  "make",
  "python3",
)("the native addon is released from a Git URL, compiled offline, and run", async () => {
  const { root } = await releaseAndInstall(await gitUrl("native-addon"), [], { real: true });
  expect(succeeded(await offline(process.execPath, [root])).stdout).toBe("6 x 7 = 42\n");
});

testWith("cc", "make")(
  "the mixed sample's downloads ship, and its five parts build offline",
  async () => {
    const source = sample("mixed");
    const vendor = path.join(source, "vendor");
    const origin = await startOrigin(
      Object.fromEntries(
        fs
          .readdirSync(vendor)
          .map((name) => [`/${name}`, fs.readFileSync(path.join(vendor, name))]),
      ),
    );
    fs.rmSync(vendor, { recursive: true });
    const { root, parts } = await releaseAndInstall(source, [`upstream:base=${origin.url}`], {
      real: true,
    });
    expect(parts.map(({ name }) => name)).toEqual([
      "npm",
      "durations",
      "libsum",
      "adder",
      "launcher",
    ]);
    expect(distributed(root)).toEqual(["durations.txt", "libsum-1.0.tar", "ms-2.1.3.tgz"]);
    expect(succeeded(await offline(path.join(root, "bin/total"), [])).stdout).toBe(
      "90000 ms is about 2 minutes\n",
    );
  },
);
