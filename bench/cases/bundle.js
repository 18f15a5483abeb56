import fs from "node:fs";
import path from "node:path";
import { createRelease } from "../../dist/index.js";
import { folder, median, must, race, report, RUNS, unpacked } from "../support/bench.js";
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

  const times = [];
  let release;
  for (let round = 0; round < Math.min(RUNS, 3); round++) {
    let started;
    const onEvent = ({ stage }) => stage === "bundle" && (started = performance.now());
    release = await createRelease({ source, cache, output, verify: false, onEvent });
    times.push((performance.now() - started) / 1000);
  }
  const [tree, plain] = [await unpacked(release), path.join(output, "plain.tgz")];
  const [baseline] = await race(
    [() => () => must("tar", ["czf", plain, "-C", tree, "."])],
    Math.min(RUNS, 3),
  );
  await must("gzip", ["-t", release.archive]);
  const [faster, larger] = [
    baseline / median(times),
    (release.size / fs.statSync(plain).size - 1) * 100,
  ];
  const figure = `${median(times).toFixed(2)} s / ${baseline.toFixed(2)} s: ${faster.toFixed(1)}x faster, ${larger.toFixed(2)}% larger`;
  report(`bundle stage, 500 MB in ${count} files`, figure, "5x, 2%", faster >= 5 && larger <= 2);
}
