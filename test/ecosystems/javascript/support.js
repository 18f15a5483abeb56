import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { once } from "../../../src/support/once.js";
import { folder, read } from "../../helpers/files.js";

/** A package of the real registry: its tarball, the folder that holds its files, and its manifest. */
export const realPackage = once((spec) => {
  const cwd = folder();
  const name = execFileSync("npm", ["pack", "--silent", "--prefer-offline", spec], { cwd })
    .toString()
    .trim();
  execFileSync("tar", ["-xzf", name], { cwd });
  const root = path.join(cwd, "package");
  return {
    tarball: fs.readFileSync(path.join(cwd, name)),
    root,
    manifest: JSON.parse(read(root, "package.json")),
  };
});

/** Has a test registry serve the real package `spec`, to whoever may fetch its other packages. */
export function republish(registry, spec) {
  const { tarball, manifest } = realPackage(spec);
  const { name, version, engines, optionalDependencies, os, cpu } = manifest;
  const dist = registry.publish({ name, version, engines, optionalDependencies, os, cpu });
  dist.integrity = `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
  dist.shasum = createHash("sha1").update(tarball).digest("hex");
  registry.routes[new URL(dist.tarball).pathname] = tarball;
}

/** The variables of a user who has that version of npm. */
export function withNpm(spec) {
  const bin = folder();
  fs.symlinkSync(path.join(realPackage(spec).root, "bin/npm-cli.js"), path.join(bin, "npm"));
  return { PATH: `${bin}:${process.env.PATH}` };
}

const script = (spec, file) => ({
  packages: [spec],
  command: () => ["node", path.join(realPackage(spec).root, file)],
});
const program = (spec, native, file) => ({
  packages: [spec, native],
  command: () => [path.join(realPackage(native).root, file)],
});

/** The real package managers: the packages that hold each, and the words that run it. */
export const MANAGERS = {
  "pnpm@7.33.7": script("pnpm@7.33.7", "bin/pnpm.cjs"),
  "pnpm@9.15.9": script("pnpm@9.15.9", "bin/pnpm.cjs"),
  "pnpm@10.34.10": script("pnpm@10.34.10", "bin/pnpm.cjs"),
  "pnpm@12.29.0": program("pnpm@12.29.0", `@pnpm/exe.linux-${process.arch}@12.29.0`, "pnpm"),
  "yarn@1.22.22": script("yarn@1.22.22", "bin/yarn.js"),
  "yarn@3.8.7": script("@yarnpkg/cli-dist@3.8.7", "bin/yarn.js"),
  "yarn@4.18.1": script("@yarnpkg/cli-dist@4.18.1", "bin/yarn.js"),
  "bun@1.5.0": program(
    "bun@1.5.0",
    `@oven/bun-linux-${process.arch.replace("arm64", "aarch64")}@1.5.0`,
    "bin/bun",
  ),
};

/** Publishes `engine`, whose native code is in one optional package for each of three platforms. */
export function publishEngine(registry) {
  const platforms = [
    ["linux", process.arch],
    ["darwin", "arm64"],
    ["win32", "x64"],
  ];
  const names = platforms.map(([os, cpu]) => {
    registry.publish({ name: `engine-${os}`, version: "1.0.0", os: [os], cpu: [cpu] });
    return [`engine-${os}`, "1.0.0"];
  });
  registry.publish(
    {
      name: "engine",
      version: "1.0.0",
      optionalDependencies: Object.fromEntries(names),
      scripts: { postinstall: "node -e 0" },
    },
    { "index.js": "module.exports = require(`engine-${process.platform}`);" },
  );
}

/**
 * Two workspaces. The first by name needs the build of the second, whose build needs a development
 * dependency. The command `hello` prints `HELLO`.
 */
export function workspaceProject(manifest = {}, link = "workspace:*") {
  return {
    "package.json": {
      name: "shop",
      version: "1.0.0",
      private: true,
      workspaces: ["packages/*"],
      ...manifest,
    },
    "packages/app/package.json": {
      name: "app",
      version: "1.0.0",
      bin: { hello: "built.js" },
      files: ["built.js"],
      scripts: { build: "node build.js", test: "node built.js" },
      dependencies: { words: link, engine: "^1.0.0" },
    },
    "packages/app/build.js": `require("words");
      require("fs").writeFileSync("built.js", '#!/usr/bin/env node\\nconsole.log(require("words"), require("engine"));');`,
    "packages/words/package.json": {
      name: "words",
      version: "1.0.0",
      scripts: { build: "node build.js" },
      dependencies: { "@corp/greeting": "^1.0.0" },
      devDependencies: { compiler: "^1.0.0" },
    },
    "packages/words/build.js": `require("compiler");
      require("fs").writeFileSync("index.js", 'module.exports = require("@corp/greeting");');`,
  };
}

export const HELLO = "@corp/greeting@1.0.0 engine-linux@1.0.0\n";
