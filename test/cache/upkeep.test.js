import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { cli, commandConfig, failed, release, succeeded } from "../helpers/cli.js";
import { folder, list } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { repository, testWith } from "../helpers/tools.js";

testWith("curl")("`cache` names, lists and prunes by last use", async () => {
  const origin = await startOrigin({
    "/old": "old!",
    "/used": "used",
    "/lib.git/*": gitRoute(repository({ file: "x" })),
  });
  const env = { XDG_CACHE_HOME: folder() };
  const cache = async (...args) => succeeded(await cli(["cache", ...args], { env })).stdout;
  const urls = async () =>
    JSON.parse(await cache("list", "--json")).map(({ url }) => path.basename(url));
  const build = (script) =>
    release(folder({ "release.cfg": commandConfig(script) }), ["--no-verify"], { env });
  const root = path.join(env.XDG_CACHE_HOME, "source-release");
  expect(await cache("path")).toBe(`${root}\n`);

  await build(`curl -fsS ${origin.url}/old ${origin.url}/used; git clone -q ${origin.url}/lib.git`);
  expect(await cache("list")).toContain(`4 B  ${origin.url}/old\n`);
  expect(await cache("prune")).toBe("Removed 0 items, 0 B.\n");
  expect(await urls()).toEqual(["lib.git", "old", "used"]);

  const past = new Date(Date.now() - 40 * 86_400_000);
  for (const name of list(root)) fs.utimesSync(path.join(root, name), past, past);
  await build(`curl -fsS ${origin.url}/used`);
  await cache("prune");
  expect([await urls(), list(path.join(root, "v1/content")).length]).toEqual([["used"], 1]);
  expect(await cache("prune", "--days", "0")).toBe("Removed 1 item, 4 B.\n");
  for (const days of ["soon", ""])
    failed(await cli(["cache", "prune", "--days", days], { env }), "USAGE");
});

test("a --cache that is not there fails `verify`, and no command makes it", async () => {
  const cwd = folder();
  const cache = (command) => cli(["cache", command, "--cache", "absent"], { cwd });
  expect(failed(await cache("verify"), "USAGE")).toContain(`no shared cache at ${cwd}/absent`);
  for (const command of ["list", "prune"])
    expect(succeeded(await cache(command)).stderr).toContain("warning: There is no shared cache");
  succeeded(await cli(["cache", "verify"], { env: { XDG_CACHE_HOME: cwd } }));
  expect(list(cwd)).toEqual([]);
});
