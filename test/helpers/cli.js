import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, TestRunner } from "vitest";
import { folder, read } from "./files.js";
import { testCertificate } from "./origin.js";
import { start } from "./process.js";

export { start };

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const CLI = path.join(ROOT, "bin/source-release.js");

/** Runs a program without blocking. A test whose proof had no namespace shows nothing, and is skipped. */
export async function run(command, args, options) {
  const result = await start(command, args, options).done;
  if (result.stderr.includes("no network namespace")) needsNamespaces();
  return result;
}

/** Fails the test, showing the output, unless `result` is a success. */
export function succeeded(result) {
  expect(result.status, result.stdout + result.stderr).toBe(0);
  return result;
}

/** Fails the test unless `result` is the error `code`, with no stack trace. Returns standard error. */
export function failed(result, code) {
  expect(result.stderr).toContain(`error ${code}:`);
  expect(result.stderr.slice(result.stderr.lastIndexOf(`error ${code}:`))).not.toMatch(
    /^\s+at .*:\d+/m,
  );
  expect(result.status).toBe(code === "USAGE" ? 2 : 1);
  return result.stderr;
}

/** An environment with a home holding only `files`, in which the toolchains still work. */
export function bareEnvironment(files = {}) {
  const homes = { RUSTUP_HOME: ".rustup", PYENV_ROOT: ".pyenv" };
  const kept = Object.entries(homes).map(([name, place]) => [
    name,
    process.env[name] ?? path.join(os.homedir(), place),
  ]);
  return {
    PATH: process.env.PATH,
    LANG: "C.UTF-8",
    ...Object.fromEntries(kept.filter(([, place]) => fs.existsSync(place))),
    ...(process.env.JAVA_HOME && { JAVA_HOME: process.env.JAVA_HOME }),
    HOME: folder(files),
    TMPDIR: folder(),
  };
}

/**
 * The user who makes releases. By default that is a new one who trusts the test origins; `home`
 * gives their files. With `real`, it is this machine's user, whose clients reach real registries.
 */
export function userEnvironment({ home, real, env } = {}) {
  if (real) return { ...process.env, XDG_CACHE_HOME: folder(), TMPDIR: folder(), ...env };
  const { file } = testCertificate();
  return { ...bareEnvironment(home), NODE_EXTRA_CA_CERTS: file, GIT_SSL_CAINFO: file, ...env };
}

/** Runs the real command, by default in a new folder. Options: `cwd`, and those of `userEnvironment`. */
export function cli(args, options = {}) {
  return run(process.execPath, [CLI, ...args], {
    cwd: options.cwd ?? folder(),
    env: userEnvironment(options),
  });
}

/** Makes a release, which must succeed. Returns its JSON, with `stderr`. */
export async function release(source, args = [], options = {}) {
  const { stdout, stderr } = succeeded(await cli(["create", source, ...args, "--json"], options));
  return { ...JSON.parse(stdout), stderr };
}

/** Unpacks a release into a new folder, and returns its top folder. */
export function unpacked({ archive, name }, target = folder()) {
  if (archive.endsWith(".zip")) execFileSync("unzip", ["-q", archive, "-d", target]);
  else execFileSync("tar", ["-xf", archive, "-C", target]);
  return path.join(target, name);
}

export function manifestOf(root) {
  return JSON.parse(read(root, "release-distributions/manifest.json"));
}

/** The names under `dist/` of an unpacked release. */
export function distributed(root) {
  const dist = path.join(root, "release-distributions/dist");
  return fs.existsSync(dist) ? fs.readdirSync(dist).sort() : [];
}

const LOOPBACK_UP = 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@"';
let isolates;

export function hasNamespaces() {
  return (isolates ??=
    spawnSync("unshare", ["-rn", "sh", "-c", LOOPBACK_UP, "sh", "true"]).status === 0);
}

/** Skips the running test on a system that gives no network namespace. */
export function needsNamespaces() {
  if (!hasNamespaces())
    TestRunner.getCurrentTest()?.context.skip("needs unshare, ip and network namespaces");
}

/** Runs a program in an empty network namespace with an empty home. */
export function offline(command, args, { cwd, env, home, ...rest } = {}) {
  needsNamespaces();
  const flags = (rest.uid ?? process.getuid()) === 0 ? "-n" : "-rn";
  const options = { ...rest, cwd: cwd ?? folder(), env: { ...bareEnvironment(home), ...env } };
  return run("unshare", [flags, "sh", "-c", LOOPBACK_UP, "sh", command, ...args], options);
}

/** Runs the installer of the unpacked release at `root`, offline and from another folder. */
export function install(root, args = [], options = {}) {
  return offline(process.execPath, [path.join(root, "install.mjs"), ...args], options);
}

/** Releases `source`, and installs it offline somewhere else. That stands in for the proof. */
export async function releaseAndInstall(source, args = [], options = {}) {
  needsNamespaces();
  const made = await release(source, [...args, "--no-verify"], options);
  const root = unpacked(made);
  succeeded(await install(root));
  return { ...made, root };
}

/** A copy of `samples/NAME`, in a folder of that name. */
export function sample(name) {
  const copy = path.join(folder(), name);
  fs.cpSync(path.join(ROOT, "samples", name), copy, { recursive: true });
  return copy;
}

/** A configuration with one `command` part, named `main`. */
export function commandConfig(script, more = "") {
  const indented = script.trim().replaceAll("${", "$$${").replaceAll("\n", "\n  ");
  return `[release]\nparts = main\n[main]\nrecipe = command\ncommand = ${indented}\n${more}`;
}
