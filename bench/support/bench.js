import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { start } from "../../test/support/process.js";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const CLI = path.join(ROOT, "bin/source-release.js");
/** What is fetched from the real registries stays here, so that it is fetched once. */
export const KEPT = path.join(ROOT, "bench/.cache");
export const RUNS = Number(process.env.BENCH_RUNS ?? 5);

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "sr-bench-")));
process.on(
  "exit",
  () => process.env.BENCH_KEEP || fs.rmSync(scratch, { recursive: true, force: true }),
);

/** This user's variables, without those that `npm run` adds. */
export const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_/.test(name)),
);
userEnv.PATH = userEnv.PATH.split(":")
  .filter((entry) => !entry.includes("node_modules"))
  .join(":");

export function folder(files = {}) {
  const root = fs.mkdtempSync(path.join(scratch, "f-"));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), content);
  }
  return root;
}

export function copy(source) {
  const target = folder();
  fs.cpSync(source, target, { recursive: true });
  return target;
}

export async function must(command, args, options) {
  const result = await start(command, args, { env: userEnv, ...options }).done;
  if (result.status !== 0)
    throw new Error(`${command} ${args.join(" ")}\n${result.stdout}${result.stderr}`);
  return result.stdout;
}

export function sh(script, options, ...args) {
  return must("sh", ["-ec", script, "sh", ...args], options);
}

export async function create(source, args, env) {
  return JSON.parse(
    await must(
      "node",
      [CLI, source, "--no-verify", "--json", "-o", folder(), ...args],
      env && { env },
    ),
  );
}

export async function unpacked({ archive, name }) {
  const target = folder();
  await must("tar", ["xf", archive, "-C", target]);
  return path.join(target, name);
}

export function installer(root, options) {
  return () => must("node", [path.join(root, "install.mjs")], options);
}

/** Each side prepares, untimed, and returns the work to time. They run in turn. Gives median seconds. */
export async function race(sides, runs = RUNS) {
  const times = sides.map(() => []);
  for (let round = 0; round < runs; round++) {
    for (const [index, prepare] of sides.entries()) {
      const before = new Set(fs.readdirSync(scratch));
      const work = await prepare();
      await must("sync", []);
      const started = performance.now();
      await work();
      times[index].push((performance.now() - started) / 1000);
      const made = fs.readdirSync(scratch).filter((name) => !before.has(name));
      await must("rm", ["-rf", ...made], { cwd: scratch });
    }
  }
  return times.map(median);
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export function report(what, figure, target, met) {
  console.log(
    `${what.padEnd(46)} ${figure.padEnd(44)} ${target.padEnd(22)} ${met ? "met" : "MISSED"}`,
  );
}

export function reportRatio(what, [ours, baseline], most) {
  const figure = `${ours.toFixed(2)} s / ${baseline.toFixed(2)} s = ${(ours / baseline).toFixed(2)}x`;
  report(what, figure, `at most ${most.toFixed(2)}x`, ours / baseline <= most);
}

/** Runs a Node script, and gives the CPU seconds and peak megabytes of that process alone. */
export async function usage(args, env = userEnv) {
  const file = path.join(folder(), "usage.json");
  const probe = path.join(import.meta.dirname, "usage.cjs");
  const stdout = await must("node", ["--require", probe, ...args], {
    env: { ...env, BENCH_USAGE: file },
  });
  const { user, system, peak } = JSON.parse(fs.readFileSync(file, "utf8"));
  return { stdout, seconds: (user + system) / 1e6, megabytes: (peak * 1024) / 1e6 };
}
