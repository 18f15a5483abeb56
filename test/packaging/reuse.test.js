import fs from "node:fs";
import { expect, test } from "vitest";
import { cli, commandConfig, failed, release, run, succeeded } from "../helpers/cli.js";
import { folder, read, write } from "../helpers/files.js";

const make = (license) =>
  release(
    folder({
      "package.json": { name: "app", version: "1.0.0", license },
      "release.cfg": commandConfig("true", "[package]\ninclude = package.json"),
    }),
    ["--no-verify"],
  );

test("a definition is replaced only while nobody has changed it", async () => {
  const [{ archive }, cwd] = [await make("MIT"), folder()];
  for (const flag of ["--deb", "--rpm", "--deb", "--rpm"])
    succeeded(await cli(["package", archive, flag], { cwd }));
  write(cwd, { "debian/app.service": "mine", "app.spec": `${read(cwd, "app.spec")}# mine` });
  for (const flag of ["--deb", "--rpm"])
    expect(failed(await cli(["package", archive, flag], { cwd }), "OUTPUT_TAKEN")).toContain(
      "has been changed",
    );
  expect(read(cwd, "debian/app.service")).toBe("mine");
});

test("the project's own licence counts as a change, and every reader heeds the checksum file", async () => {
  const [before, after] = [await make("MIT"), await make("GPL-3.0-only")];
  const { licenses } = JSON.parse(
    (await cli(["diff", before.archive, after.archive, "--json"])).stdout,
  );
  expect(licenses).toEqual([{ name: "app", old: "MIT", new: "GPL-3.0-only" }]);
  fs.copyFileSync(before.checksumFile, after.checksumFile);
  for (const args of [["inspect"], ["package", "--deb"]])
    failed(await cli([...args, after.archive]), "CHECKSUM_MISMATCH");
});

test("a project's text stays text in a maintainer script", async () => {
  const summary = "It's `id` and $HOME";
  const source = folder({
    "package.json": { name: "app", version: "1.0.0", description: summary },
    "release.cfg": commandConfig("true", "[package]\ninclude = package.json"),
  });
  const [{ archive }, cwd] = [await release(source, ["--no-verify"]), folder()];
  const templates = folder({ "debian/postinst": "#!/bin/sh\nprintf %s {{summary}}\n" });
  succeeded(await cli(["package", archive, "--deb", "--templates", templates], { cwd }));
  expect((await run("./debian/postinst", [], { cwd })).stdout).toBe(summary);
});
