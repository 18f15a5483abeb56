import { randomBytes, randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, vi } from "vitest";
import {
  CLI,
  cli,
  commandConfig,
  failed,
  needsNamespaces,
  release,
  run,
  start,
  succeeded,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { folder, list, read } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { repository, testWith } from "../helpers/tools.js";

const test = testWith("curl");
const BODY = "0123456789".repeat(10_000);
const project = (script) => folder({ "release.cfg": commandConfig(script) });
const half = (response, then) =>
  response.writeHead(200, { "content-length": BODY.length }).write(BODY.slice(0, 5000), then);

const FAULTS = {
  "a reset": (response) => response.socket.resetAndDestroy(),
  "a body cut short": (response) => half(response, () => response.socket.end()),
  "a chunked body cut short": (response) => response.write("0123", () => response.socket.end()),
  "a stall before the reply": () => {},
  "a stall in the body": (response) => half(response),
  "429 with Retry-After": (response) => response.writeHead(429, { "retry-after": "1" }).end(),
  "a 502": (response) => response.writeHead(502).end("Bad gateway"),
};

test("each passing fault is retried, and the release is the clean one", async () => {
  const origin = await startOrigin();
  const faults = Object.values(FAULTS);
  const source = project(
    `curl -fsS --parallel --parallel-immediate -o 'out#1' '${origin.url}/[0-${faults.length - 1}]'`,
  );
  const flags = ["release:timeout=2", "--no-verify"];
  faults.forEach((_, index) => (origin.routes[`/${index}`] = BODY));
  const clean = await release(source, flags);
  faults.forEach((fault, index) => {
    origin.routes[`/${index}`] = (_, response) => (
      (origin.routes[`/${index}`] = BODY),
      fault(response)
    );
  });
  expect((await release(source, flags)).sha256).toBe(clean.sha256);
  expect(origin.requests.length).toBeGreaterThanOrEqual(faults.length * 3);
});

test("a lasting fault is an error though the build ignores it, and the next run reuses what was fetched", async () => {
  const lasting = {
    ...FAULTS,
    loop: (response) => response.writeHead(302, { location: "/7" }).end(),
  };
  const origin = await startOrigin({
    "/dep/-/dep-1.0.0.tgz": ({ headers }, response) =>
      response.writeHead(headers["if-none-match"] ? 304 : 200, { etag: "1" }).end("package"),
  });
  Object.values(lasting).forEach(
    (fault, index) => (origin.routes[`/${index}`] = (_, response) => fault(response)),
  );
  const source = project(
    `curl -s ${origin.url}/dep/-/dep-1.0.0.tgz; curl -s --parallel --parallel-immediate '${origin.url}/[0-7]' || true`,
  );
  const [cache, output] = [folder(), folder({ "app.tgz": "earlier" })];
  const flags = [
    "release:timeout=2",
    "release:retries=0",
    "--cache",
    cache,
    "-o",
    output,
    "-n",
    "app",
    "--no-verify",
  ];

  const message = failed(await cli([source, ...flags]), "FETCH_FAILED");
  for (let index = 0; index < 8; index++)
    expect(message).toContain(`${origin.url}/${index} could not be fetched`);
  expect(message).toContain("redirects in a loop");
  expect([list(output), read(output, "app.tgz"), list(path.join(cache, "v1/tmp"))]).toEqual([
    ["app.tgz"],
    "earlier",
    [],
  ]);

  for (let index = 0; index < 8; index++) origin.routes[`/${index}`] = BODY;
  expect((await release(source, flags)).downloads).toBe(2);
  const whole = origin.requests.filter(({ headers }) => !headers["if-none-match"]);
  expect(whole.filter(({ url }) => url.endsWith(".tgz"))).toHaveLength(1);
});

test("a Git server that fails is retried, and then an error though the build ignores it", async () => {
  const serve = gitRoute(repository({ file: "x" }));
  let failures = 1;
  const origin = await startOrigin({
    "/lib.git/*": (request, response) =>
      failures-- > 0 ? response.writeHead(503).end() : serve(request, response),
  });
  const source = project(`git clone -q ${origin.url}/lib.git || true`);
  expect((await release(source, ["--no-verify"])).downloads).toBe(1);
  failures = Infinity;
  failed(await cli([source, "release:retries=0"]), "FETCH_FAILED");
});

/** The processes whose environment holds `mark`. */
function marked(mark) {
  return fs.readdirSync("/proc").filter((id) => {
    try {
      return Number(id) && read("/proc", id, "environ").includes(mark);
    } catch {
      return false;
    }
  });
}

describe.each(["SIGINT", "SIGTERM", "SIGKILL"])("%s", (signal) => {
  for (const stage of ["checkout", "run", "bundle", "proof"]) {
    testWith(
      "curl",
      "xz",
      "setsid",
    )(`in the ${stage} stage leaves the earlier archive, no child and no litter`, async () => {
      let reached = false;
      const origin = await startOrigin({ "/hang*": () => (reached = true) });
      const flag = path.join(folder(), "reached");
      const hang = `touch ${flag}; sleep 600 & sleep 600`;
      const script =
        {
          run: `setsid sleep 600 >/dev/null 2>&1 & curl ${origin.url}/hang`,
          proof: `test -n "$MAKER" || { ${hang}; }`,
        }[stage] ?? "true";
      const source = stage === "checkout" ? `${origin.url}/hang.git` : project(script);
      const bin = folder(stage === "bundle" ? { xz: `#!/bin/sh\n${hang}` } : {});
      // The proof keeps PATH, so a folder's name there marks every descendant.
      const mark = path.basename(bin);
      const env = userEnvironment({ env: { MAKER: "1", PATH: `${bin}:${process.env.PATH}` } });
      const output = folder({ "app.tar.xz": "earlier" });
      const { child, done } = start(
        process.execPath,
        [CLI, source, "-n", "app", "-o", output, "--format", "tar.xz"],
        { env },
      );

      await vi.waitUntil(() => reached || fs.existsSync(flag), { timeout: 120_000 });
      expect(marked(mark).length).toBeGreaterThan(1);
      child.kill(signal);
      const result = await done;
      if (signal !== "SIGKILL") failed(result, "ABORTED");
      const left = () => [
        marked(mark),
        list(output),
        fs.readdirSync(env.TMPDIR).filter((name) => !name.endsWith(".log")),
      ];
      await expect.poll(left, { timeout: 60_000 }).toEqual([[], ["app.tar.xz"], []]);
      expect(read(output, "app.tar.xz")).toBe("earlier");
    });
  }
});

testWith("setsid")("a daemon that the build leaves behind is ended", async () => {
  const mark = randomUUID();
  succeeded(
    await cli(["build", project(`MARK=${mark} setsid sleep 600 >/dev/null 2>&1 & sleep 0.5`)]),
  );
  await expect.poll(() => marked(mark), { timeout: 60_000 }).toEqual([]);
});

for (const place of ["cache", "output", "temporary folder"]) {
  testWith(
    "curl",
    "unshare",
    "mount",
  )(`a full disk under the ${place} is a clear error`, async () => {
    needsNamespaces();
    const origin = await startOrigin({ "/big": randomBytes(3_000_000) });
    const [small, output] = [folder(), folder()];
    const source = folder({
      "release.cfg": commandConfig(`curl -fsS ${origin.url}/big -o /dev/null`),
      big: randomBytes(1_500_000),
    });
    const flags = [
      "--cache",
      place === "cache" ? small : folder(),
      "-o",
      place === "output" ? small : output,
    ];
    const env = userEnvironment({ env: place === "temporary folder" ? { TMPDIR: small } : {} });
    const script =
      'mount -t tmpfs -o size=2m none "$0" && "$@"; status=$?; find "$0" -type f -size +1; exit $status';
    const result = await run(
      "unshare",
      ["-rm", "sh", "-c", script, small, process.execPath, CLI, source, ...flags],
      { env },
    );
    failed(result, "DISK_FULL");
    expect([result.stdout, list(output)]).toEqual(["", []]);
  });
}

test("an output that cannot be written is refused before the build", async () => {
  const file = path.join(folder({ file: "" }), "file");
  const result = await cli([project("true"), "-o", path.join(file, "sub")]);
  expect(failed(result, "OUTPUT_UNWRITABLE")).not.toContain("Running the build");
});

test("releases that share one cache at once, or find it corrupt, are all the same", async () => {
  const origin = await startOrigin({
    "/dep/-/dep-1.0.0.tgz": BODY,
    "/file": "file",
    "/lib.git/*": gitRoute(repository({ file: "x" })),
  });
  const source = project(
    `curl -fsS ${origin.url}/dep/-/dep-1.0.0.tgz ${origin.url}/file > out; git clone -q ${origin.url}/lib.git`,
  );
  const cache = folder();
  const make = () => release(source, ["--cache", cache, "--no-verify"]);
  const made = await Promise.all([make(), make(), make(), make()]);
  for (const kind of [/^v1\/content\//, /^v1\/urls\//, /^v1\/git\/.*objects\//]) {
    const files = list(cache).filter(
      (name) => kind.test(name) && fs.statSync(path.join(cache, name)).isFile(),
    );
    expect(files).not.toEqual([]);
    for (const name of files) {
      fs.chmodSync(path.join(cache, name), 0o644);
      fs.writeFileSync(path.join(cache, name), "rot", { flag: "r+" });
    }
    failed(await cli(["cache", "verify", "--cache", cache]), "CACHE_DAMAGED");
    made.push(await make());
    succeeded(await cli(["cache", "verify", "--cache", cache]));
  }
  expect(new Set(made.map(({ sha256 }) => sha256)).size).toBe(1);
  expect(read(unpacked(made.at(-1)), "release-distributions/dist/dep-1.0.0.tgz")).toBe(BODY);
});
