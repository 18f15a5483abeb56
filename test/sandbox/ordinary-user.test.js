import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { account } from "../helpers/accounts.js";
import { commandConfig, install, succeeded, unpacked } from "../helpers/cli.js";
import { folder, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { packageTarball, startRegistry } from "../helpers/registry.js";
import { git, repository, testWith } from "../helpers/tools.js";

/** Releases and proves `source` as an ordinary user. Gives the unpacked release and its installer. */
async function releasedBy(user, source) {
  const made = JSON.parse(succeeded(await user.cli([user.owned(source), "--json"])).stdout);
  expect(made).toMatchObject({ proof: "isolated", sandboxed: true });
  const root = unpacked(made);
  const env = {
    PATH: `${path.dirname(process.execPath)}:/usr/bin:/bin`,
    HOME: "/nonexistent",
    TMPDIR: user.owned(folder()),
  };
  const installAsUser = async (...args) => {
    user.owned(path.dirname(root));
    succeeded(await install(root, args, { cwd: "/", env, uid: user.id, gid: user.id }));
  };
  return { root, installAsUser };
}

test("an ordinary user's build gets its version from Git, and takes a replaced package", async () => {
  const registry = await startRegistry({ tls: false });
  registry.publish({ name: "x", version: "1.0.0" });
  const source = repository({
    ".npmrc": `registry=${registry.url}/\n`,
    "package.json": {
      dependencies: { x: "^1" },
      scripts: { build: "git describe --tags --dirty > version" },
    },
  });
  git(source, "tag", "v1.2.3");
  const { root, installAsUser } = await releasedBy(account("an ordinary user"), source);
  write(root, { "fixes/x-1.0.1.tgz": packageTarball({ name: "x", version: "1.0.1" }) });
  await installAsUser("find-links=fixes", "versions:x=1.0.1");
  expect(read(root, "version")).toBe("v1.2.3\n");
  expect(read(root, "node_modules/x/index.js")).toContain("x@1.0.1");
});

testWith("java")("an ordinary user's JVM gets the gateway and the build's home", async () => {
  const origin = await startOrigin({ "/file": "data" }, { tls: true });
  const source = folder({
    "release.cfg": commandConfig("java Get.java > out"),
    "Get.java": `class Get { public static void main(String[] args) throws Exception {
      new java.net.URL("${origin.url}/file").openStream().transferTo(System.out);
      System.out.print(" " + System.getProperty("user.home"));
    } }`,
  });
  const { root, installAsUser } = await releasedBy(account("an ordinary user"), source);
  await installAsUser();
  expect(read(root, "out")).toBe(`data ${fs.realpathSync(root)}/.source-release/home`);
});
