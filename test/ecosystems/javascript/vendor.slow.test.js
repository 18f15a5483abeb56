import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { cli, failed, offline, release, succeeded } from "../../helpers/cli.js";
import { exists, folder, read } from "../../helpers/files.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { packageTarball, startRegistry } from "../../helpers/registry.js";
import { repository, testWith } from "../../helpers/tools.js";
import { HELLO, MANAGERS, publishEngine, republish, withNpm, workspaceProject } from "./support.js";

const version = "1.0.0";
let registry, host;

beforeAll(async () => {
  registry = await startRegistry({ tls: false });
  publishEngine(registry);
  for (const name of ["compiler", "@corp/greeting", "remote"]) registry.publish({ name, version });
  registry.publish(
    { name: "gen", version, bin: "gen.js" },
    { "gen.js": "#!/bin/sh\ntouch generated" },
  );
  host = await startOrigin({
    "/remote.tgz": packageTarball({ name: "remote", version }),
    "/cloned.git/*": gitRoute(repository({ "package.json": { name: "cloned", version } })),
  });
});

const packaged = async (archive, ...args) =>
  JSON.parse(succeeded(await cli(["package", archive, "--vendor", "--json", ...args])).stdout);
function extracted({ packages }) {
  const root = folder();
  execFileSync("dpkg-deb", ["-x", packages.find((file) => file.endsWith(".deb")), root]);
  return root;
}
const builds = { "pnpm-workspace.yaml": "packages: [packages/*]\nallowBuilds:\n  engine: true\n" };

for (const { manager, link, files, scripts } of [
  { manager: "npm", link: "*", scripts: { postinstall: "npx -y gen" } },
  { manager: "pnpm@10.34.10", files: builds },
  { manager: "yarn@1.22.22", link: version },
  { manager: "yarn@4.18.1" },
  { manager: "pnpm@12.29.0", files: builds },
]) {
  testWith("dpkg-buildpackage", "dh")(
    `${manager} builds from the vendor tarball, and places what runs`,
    async () => {
      for (const spec of MANAGERS[manager]?.packages ?? []) republish(registry, spec);
      const manifest = {
        license: "MIT",
        scripts,
        dependencies: { remote: manager.startsWith("pnpm@12") ? "1" : `${host.url}/remote.tgz` },
        ...(manager !== "npm" && { packageManager: manager }),
      };
      const source = folder({ ...workspaceProject(manifest, link), ...files });
      const { archive } = await release(source, ["--no-verify", "--format=tar"], registry);
      const made = await packaged(archive, "--deb", "--build");
      if (["npm", "pnpm@10.34.10"].includes(manager)) {
        const again = await packaged(archive);
        expect(fs.readFileSync(again.vendor).equals(fs.readFileSync(made.vendor))).toBe(true);
      }

      const root = extracted(made);
      const placed = path.join(root, "usr/lib/shop");
      expect(read(root, "usr/bin/hello")).toContain("/usr/lib/shop/packages/app/built.js");
      expect(succeeded(await offline("node", [`${placed}/packages/app/built.js`])).stdout).toBe(
        HELLO,
      );
      const names = execFileSync("find", [".", "-printf", "%p\n"], {
        cwd: placed,
        encoding: "utf8",
      });
      expect(names).toContain("node_modules/remote");
      expect(names.includes("generated")).toBe(manager === "npm");
      expect(names).not.toMatch(/compiler|app\/build\.js|vendor|debian|\.pnp\.|modules\.yaml/);
      expect(
        execFileSync("sh", ["-c", "grep -rl /tmp/ . || true"], { cwd: placed, encoding: "utf8" }),
      ).toBe("");
    },
  );
}

test("a Git package, which npm's cache cannot hold, is named", async () => {
  const dependencies = { cloned: `git+${host.url}/cloned.git` };
  const source = folder({ "package.json": { name: "app", version, dependencies } });
  const { archive } = await release(source, ["--no-verify"], registry);
  expect(failed(await cli(["package", archive, "--vendor"]), "CANNOT_VENDOR")).toContain(
    "/cloned.git",
  );
});

testWith("dpkg-buildpackage", "dh")(
  "the plain npm skips the recorded scripts, and a start script gets a launcher",
  async () => {
    for (const name of ["one", "two"])
      registry.publish({ name, version, scripts: { postinstall: "touch ran" } });
    const source = folder({
      "package.json": {
        name: "app",
        version,
        scripts: { postinstall: "echo own > own", start: "cat own" },
        dependencies: { one: "1", two: "1" },
        allowScripts: { one: true },
      },
    });
    const user = { home: registry.home, env: withNpm("npm@12.2.3") };
    const made = await packaged(
      (await release(source, ["--no-verify"], user)).archive,
      "--deb",
      "--build",
    );
    const placed = path.join(extracted(made), "usr/lib/app");
    expect(["one", "two"].map((name) => exists(placed, "node_modules", name, "ran"))).toEqual([
      true,
      false,
    ]);
    expect(read(placed, "../../bin/app")).toContain("/usr/lib/app/.start.sh");
    expect(succeeded(await offline(path.join(placed, ".start.sh"), [])).stdout).toBe("own\n");
  },
);
