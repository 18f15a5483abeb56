import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { install, release, succeeded, unpacked } from "../../helpers/cli.js";
import { folder, list, read, write } from "../../helpers/files.js";
import { startRegistry } from "../../helpers/registry.js";
import { republish } from "./support.js";

async function releaseWith(manager) {
  const registry = await startRegistry();
  if (manager) republish(registry, manager);
  const version = "1.0.0";
  registry.publish(
    { name: "@corp/plain", version, bin: { tool: "tool.js" } },
    { "tool.js": "#!/usr/bin/env node\n", "a/b/same": "same", twin: "same", empty: "" },
  );
  registry.publish({ name: "scripted", version, scripts: { postinstall: "echo built > made" } });
  // A name this long needs an extended header.
  registry.publish({ name: "awkward", version }, { ["é".repeat(80)]: "long" });
  const dependencies = { "@corp/plain": version, scripted: version, awkward: version };
  const pnpm = { onlyBuiltDependencies: ["scripted"] };
  const source = folder({ "package.json": { packageManager: manager, dependencies, pnpm } });
  return release(source, ["--no-verify"], { home: registry.home });
}

/** The mode and content of every file that the packages have. */
function installed(root) {
  const top = path.join(root, "node_modules/.pnpm");
  return list(top)
    .filter((name) => name.includes("@1.0.0/") && !name.includes("/.bin/"))
    .map((name) => [name, fs.lstatSync(path.join(top, name))])
    .map(([name, stats]) => [name, stats.mode, stats.isFile() && read(top, name)]);
}

test("pnpm installs the same from a seeded store as from the gateway, and asks for the rest", async () => {
  const made = await releaseWith("pnpm@10.34.10");
  const [seeded, plain] = [unpacked(made), unpacked(made)];
  const store = ".source-release/home/.local/share/pnpm/store/v10";
  // What a killed run leaves, and a store that is there already.
  write(seeded, { [`${store}.partial/files/left`]: "" });
  fs.mkdirSync(path.join(plain, store), { recursive: true });

  expect(succeeded(await install(seeded, ["-v"])).stderr).toContain("reused 2, downloaded 1,");
  expect(succeeded(await install(plain, ["-v"])).stderr).toContain("reused 0, downloaded 3,");
  expect(read(seeded, "node_modules/scripted/made")).toBe("built\n");
  expect(installed(seeded)).toEqual(installed(plain));
  expect(installed(seeded).length).toBeGreaterThan(15);
  expect(list(path.join(seeded, store))).not.toContain("files/left");
});

test("npm finds the shipped tarballs in its cache", async () => {
  const root = unpacked(await releaseWith());
  const lock = ["npm", "install", "--package-lock-only"];
  succeeded(await install(root, ["exec", "--", ...lock], { cwd: root }));
  succeeded(await install(root, ["exec", "--", "npm", "ci", "--offline"], { cwd: root }));
  expect(read(root, "node_modules/@corp/plain/twin")).toBe("same");
});
