import { randomBytes } from "node:crypto";
import path from "node:path";
import { Readable } from "node:stream";
import { CLI, folder, report, unpacked, usage } from "../support/bench.js";
import { startOrigin } from "../support/origin.js";

const BLOCK = randomBytes(1e6);

/** Our own CPU time and peak memory, with a build that does nothing but fetch. */
export default async function scale() {
  const origin = await startOrigin((request, response) => {
    const megabytes = Number(/^\/big-(\d+)/.exec(request.url)?.[1]);
    if (megabytes) Readable.from(Array(megabytes).fill(BLOCK)).pipe(response);
    else response.end(Buffer.concat([BLOCK.subarray(0, 20_000), Buffer.from(request.url)]));
  });
  const project = (command, files) =>
    folder({
      "release.cfg": `[release]\nparts = a\n[a]\nrecipe = command\ncommand = ${command}`,
      ...files,
    });
  const fetching = (urls) => project(`curl -fsS '${origin.url}/${urls}' > /dev/null`);
  const files = (count) =>
    Object.fromEntries(
      Array.from({ length: count }, (_, n) => [
        `src/${n % 100}/${n}.txt`,
        `line ${n}\n`.repeat(100),
      ]),
    );
  const measure = async (source) => {
    const create = await usage(
      [CLI, source, "--no-verify", "--json", "-o", folder()],
      origin.env(),
    );
    const install = await usage(
      [path.join(await unpacked(JSON.parse(create.stdout)), "install.mjs")],
      origin.env(),
    );
    return { create, install };
  };

  for (const [what, make] of [
    ["packages, 400 to 4,000", (times) => fetching(`p/-/p-1.0.[1-${400 * times}].tgz`)],
    ["source files, 5,000 to 50,000", (times) => project("true", files(5000 * times))],
    ["bytes, 200 MB to 2 GB", (times) => fetching(`big-${200 * times}`)],
  ]) {
    const [small, large] = [await measure(make(1)), await measure(make(10))];
    for (const side of ["create", "install"]) {
      const ratio = large[side].seconds / small[side].seconds;
      const memory = `${Math.round(small[side].megabytes)} to ${Math.round(large[side].megabytes)} MB`;
      report(
        `${side}: ${what}`,
        `${ratio.toFixed(1)}x the time, ${memory}`,
        "11x, under 200 MB",
        ratio <= 11 && large[side].megabytes < 200,
      );
    }
  }
}
