import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { exampleProject, reader, stepsOf } from "../guides/guide.js";
import { folder, list, read } from "../helpers/files.js";
import { digestOf } from "../helpers/images.js";
import { keyHome } from "../helpers/keys.js";
import { startRegistry } from "../helpers/registry.js";
import { debianRoot, KEPT_CACHE } from "../helpers/roots.js";
import { targetMachine } from "../helpers/target.js";
import { testWith } from "../helpers/tools.js";

testWith(
  "gpg",
  "gpgv",
  "zstd",
  "split",
)("the guide to a disconnected machine installs a release there, and then its update", async () => {
  const bare = await debianRoot("bare");
  const keys = keyHome();
  keys.generate("Releases <releases@example.org>");
  const caches = folder();
  fs.mkdirSync(KEPT_CACHE, { recursive: true, mode: 0o700 });
  fs.symlinkSync(KEPT_CACHE, path.join(caches, "source-release"));
  // This registry has no Node, so a copy of this machine's ships.
  const registry = await startRegistry();
  const user = reader({ home: registry.home, env: { ...keys.env, XDG_CACHE_HOME: caches } });
  const desk = await exampleProject(registry, user);
  fs.symlinkSync(bare, path.join(desk, "target-root"));
  const inside = folder();
  const carry = (name) => fs.cpSync(path.join(desk, name), inside, { recursive: true });
  const digest = (...parts) => digestOf(fs.readFileSync(path.join(...parts)));
  const size = (name) => fs.statSync(path.join(desk, name)).size;
  const { next, left } = stepsOf("disconnected");
  const send = async (heading) => (await user.online(next(heading), desk)).stdout;
  const receive = async (heading, archive) => {
    const { stdout, stderr } = await user.offline(next(heading), inside);
    expect(stdout + stderr).toMatch(/tgz: OK[^]*Good signature/);
    expect(digest(inside, archive)).toBe(digest(desk, archive));
    return path.join(inside, archive);
  };

  expect(await send("Make the release")).toMatch(/proof +isolated/);
  await send("approved");
  expect(read(desk, "app-1.2.0.html")).toContain(digest(desk, "app-1.2.0.tgz"));
  expect(read(desk, "app-1.2.0.cdx.json")).toContain("pkg:npm/ms@2.1.2");
  await send("approved");
  fs.copyFileSync(path.join(desk, "signing-key.gpg"), path.join(inside, "signing-key.gpg"));
  expect((await user.offline(next("approved"), desk)).stdout).toContain("releases@example.org");

  await send("Transfer");
  carry("transfer");
  expect(list(inside)).toContain("app-1.2.0.tgz.part-ab");
  const archive = await receive("Transfer", "app-1.2.0.tgz");

  const target = targetMachine(bare, { archive, name: "app-1.2.0" });
  const install = next("Install");
  const installed = (version) => {
    target.bring(path.join(inside, `app-${version}.tgz`));
    return target.output(`cd /root; mv /srv/*.tgz .
        (${install.replaceAll("1.2.0", version)}) >&2
        rm -r app-${version}; /opt/app/bin/app`);
  };
  expect(await installed("1.2.0")).toBe("ms@2.1.2\n");

  await user.online("npm update ms --package-lock-only; npm version -f 1.3.0", `${desk}/app`);
  expect(await send("update")).toMatch(/ms\b.*2\.1\.2.*2\.1\.3/);
  expect(size("update/app-1.3.0.patch")).toBeLessThan(size("app-1.3.0.tgz") / 50);
  carry("update");
  await receive("update", "app-1.3.0.tgz");
  expect(await installed("1.3.0")).toBe("ms@2.1.3\n");
  expect(left).toEqual([]);
});
