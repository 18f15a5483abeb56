import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { start } from "../../test/helpers/process.js";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const CLI = path.join(ROOT, "bin/source-release.js");
/** What is fetched from the real registries stays here, so that it is fetched once. */
export const KEPT = path.join(ROOT, "bench/.cache");
export const RUNS = Number(process.env.BENCH_RUNS ?? 9);
/** For the rows that take long. */
export const FEW_RUNS = Math.min(RUNS, 5);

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

/**
 * Each side prepares, untimed, and returns the work to time; work that gives a number has timed
 * itself. The sides run in turn, and take turns at going first. Gives each side's seconds by round.
 */
export async function race(sides, runs = RUNS) {
  const times = sides.map(() => []);
  for (let round = 0; round < runs; round++) {
    const order = [...sides.entries()];
    for (const [index, prepare] of round % 2 ? order.reverse() : order) {
      const before = new Set(fs.readdirSync(scratch));
      const work = await prepare();
      await must("sync", []);
      const started = performance.now();
      const own = await work();
      times[index].push(typeof own === "number" ? own : (performance.now() - started) / 1000);
      const made = fs.readdirSync(scratch).filter((name) => !before.has(name));
      await must("rm", ["-rf", ...made], { cwd: scratch });
    }
  }
  return times;
}

/** A shared machine's speed drifts, so sides are compared within a round. */
export function compare(first, second) {
  const ratios = first.map((seconds, round) => seconds / second[round]);
  const ratio = median(ratios);
  const [a, b, typical, least, most] = [
    median(first),
    median(second),
    ratio,
    Math.min(...ratios),
    Math.max(...ratios),
  ].map((value) => value.toFixed(2));
  return { ratio, figure: `${a} s / ${b} s: ${typical}x (${least} to ${most})` };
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
  const { ratio, figure } = compare(ours, baseline);
  report(what, figure, `at most ${most.toFixed(2)}x`, ratio <= most);
}

/** Runs a Node script. Gives the CPU seconds of it and its worker, and the larger peak in megabytes. */
export async function usage(args, env = userEnv) {
  const file = path.join(folder(), "usage.json");
  const probe = path.join(import.meta.dirname, "usage.cjs");
  const stdout = await must("node", ["--require", probe, ...args], {
    env: { ...env, BENCH_USAGE: file },
  });
  const { seconds, peak } = JSON.parse(fs.readFileSync(file, "utf8"));
  return { stdout, seconds, megabytes: (peak * 1024) / 1e6 };
}
