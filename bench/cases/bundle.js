import fs from "node:fs";
import path from "node:path";
import { createRelease } from "../../dist/index.js";
import { compare, FEW_RUNS, folder, must, race, report, unpacked } from "../support/bench.js";
import { startOrigin } from "../support/origin.js";
import { startRegistry } from "../support/registry.js";

/** Times the bundle stage of a release of 500 MB: real tarballs, repeated with distinct ends. */
export default async function bundle() {
  const { tarballs } = await startRegistry();
  let count = 0;
  for (let bytes = 0; bytes < 500e6; count++) bytes += tarballs[count % tarballs.length].length;
  const origin = await startOrigin((request, response) => {
    const number = parseInt(request.url.slice(1));
    response
      .writeHead(200, { etag: '"1"' })
      .end(Buffer.concat([tarballs[number % tarballs.length], Buffer.from(request.url)]));
  });
  process.env.SSL_CERT_FILE = origin.env().SSL_CERT_FILE;
  const command = `curl -fsS '${origin.url}/[0-${count - 1}].tgz' > /dev/null`;
  const source = folder({
    "release.cfg": `[release]\nparts = all\n[all]\nrecipe = command\ncommand = ${command}`,
  });
  const [cache, output] = [folder(), folder()];

  const release = () => createRelease({ source, cache, output, verify: false, onEvent });
  let started;
  const onEvent = ({ stage }) => stage === "bundle" && (started = performance.now());
  const made = await release();
  const [tree, plain] = [await unpacked(made), path.join(output, "plain.tgz")];
  const [ours, baseline] = await race(
    [
      () => () => release().then(() => (performance.now() - started) / 1000),
      () => () => must("tar", ["czf", plain, "-C", tree, "."]),
    ],
    FEW_RUNS,
  );
  await must("gzip", ["-t", made.archive]);
  const { ratio, figure } = compare(baseline, ours);
  report(`tar czf beside the bundle stage, ${count} files`, figure, "at least 5x", ratio >= 5);
  const larger = (made.size / fs.statSync(plain).size - 1) * 100;
  report("that archive's size", `${larger.toFixed(2)}% larger`, "at most 2%", larger <= 2);
}
