import { CLI, create, folder, median, race, report, RUNS, usage } from "../support/bench.js";
import { startOrigin } from "../support/origin.js";
import { startRegistry } from "../support/registry.js";

const CONFIG = `[release]
parts = all
[all]
recipe = command
command = curl -fsS -K urls > /dev/null && cp -r installed node_modules`;

/** The project's real tarballs, with their licences and programs, once and ten times over. */
export default async function inspect() {
  const { tarballs } = await startRegistry();
  const origin = await startOrigin((request, response) => {
    const number = parseInt(request.url.slice(2));
    const body = Buffer.from(tarballs[number % tarballs.length]);
    // The time in gzip's header makes each copy another file.
    body.writeUInt32LE(number, 4);
    response.end(body);
  });
  const counts = [tarballs.length, tarballs.length * 10];
  const peaks = counts.map(() => []);
  const found = [];
  const sides = [];
  for (const [side, count] of counts.entries()) {
    const { archive } = await create(project(count, origin.url), [], origin.env());
    sides.push(() => async () => {
      const { stdout, megabytes } = await usage([CLI, "inspect", archive, "--json"]);
      peaks[side].push(megabytes);
      found[side] = stdout;
    });
  }
  const [small, large] = await race(sides, Math.min(RUNS, 3));

  const { packages, prebuilt } = JSON.parse(found[1]);
  const read = packages.filter(({ license, neededBy }) => license && neededBy?.length).length;
  if (read < counts[1] * 0.9 || prebuilt.length < 10)
    throw new Error(`inspect read ${read} packages, and found code in ${prebuilt.length}.`);
  const ratio = median(large.map((seconds, round) => seconds / small[round]));
  const [least, most] = peaks.map((each) => Math.round(Math.max(...each)));
  const seconds = [large, small].map((each) => `${median(each).toFixed(2)} s`).join(" / ");
  report(
    `inspect: packages, ${counts.join(" to ")}`,
    `${seconds}: ${ratio.toFixed(1)}x, ${least} to ${most} MB`,
    "11x, under 200 MB",
    ratio <= 11 && most < 200,
  );
}

/** Its build fetches `count` packages, and installs them as a tree in which each needs three. */
function project(count, registry) {
  const numbers = Array.from({ length: count }, (_, number) => number);
  const needs = (number) =>
    Object.fromEntries(
      [1, 2, 3]
        .map((step) => 3 * number + step)
        .flatMap((other) => (other < count ? [[`p${other}`, "1.0.0"]] : [])),
    );
  const installed = numbers.map((number) => [
    `installed/p${number}/package.json`,
    JSON.stringify({ name: `p${number}`, version: "1.0.0", dependencies: needs(number) }),
  ]);
  return folder({
    "release.cfg": CONFIG,
    "package.json": JSON.stringify({ name: "many", dependencies: { p0: "1.0.0" } }),
    urls: numbers.map((n) => `url = ${registry}/p${n}/-/p${n}-1.0.0.tgz\n`).join(""),
    ...Object.fromEntries(installed),
  });
}
