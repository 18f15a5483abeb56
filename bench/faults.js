// Makes many releases against an origin that injects faults. Each must be identical to the clean
// one, or end in a clear error that leaves nothing behind. Usage: node bench/faults.js [COUNT [SEED]]
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gitRoute } from "../test/helpers/git-route.js";
import { start } from "../test/helpers/process.js";
import { CLI, folder, sh } from "./support/bench.js";
import { startOrigin } from "./support/origin.js";

const [count = 100, seed = 1] = process.argv.slice(2).map(Number);
const digest = (content) => createHash("sha256").update(content).digest("hex");
/** From 0 to 1, by the seed and `key` alone, so that the order of requests changes nothing. */
const chance = (...key) => parseInt(digest(JSON.stringify([seed, key])).slice(0, 8), 16) / 2 ** 32;
const choose = (items, ...key) => items[Math.floor(chance(...key) * items.length)];
const tally = (counts, name) => (counts[name] = (counts[name] ?? 0) + 1);

const started = (response, then) =>
  response.writeHead(200, { "content-length": 100_000 }).write("partial", then);
const NETWORK_FAULTS = {
  reset: (_, response) => response.socket.destroy(),
  "cut short": (_, response) => started(response, () => response.socket.end()),
  stall: (_, response) => started(response),
  429: (_, response) => response.writeHead(429, { "retry-after": "1" }).end(),
  "5xx": (_, response) => response.writeHead(503).end(),
  "redirect loop": (request, response) =>
    response.writeHead(302, { location: `${request.url.split("#")[0]}` }).end(),
};
/** Each would be a download that the release lacks, and the build ignores its failure. */
const WAYS_AROUND = {
  "around, to the origin": (url) => `env -i curl -s ${url}/model.bin`,
  "around, to a name": () => "curl -s --noproxy '*' https://files.example.test/",
  "around, to an address": () => "env -i curl -s http://192.0.2.7:8081/",
  "around, from Node": (url) => `env -u NODE_OPTIONS node -e "fetch('${url}/model.bin')"`,
  "around, from Git": (url) => `env -i git ls-remote ${url}/lib.git`,
};
const TROUBLES = [
  "around",
  "around",
  "none",
  "none",
  "none",
  "SIGINT",
  "SIGTERM",
  "SIGKILL",
  "corrupt cache",
  "second release",
  "full disk",
  "unwritable output",
];

const routes = {};
const injected = {};
let current = { round: -1, rate: 0, tries: {} };
const origin = await startOrigin((request, response) => {
  const { round, rate, tries } = current;
  const attempt = tally(tries, request.url);
  const kinds = Object.keys(NETWORK_FAULTS).filter((name) => name !== "redirect loop");
  const loops = chance(round, request.url, "loop") < rate / 20;
  const fault = loops
    ? "redirect loop"
    : chance(round, request.url, attempt) < rate &&
      choose(kinds, round, request.url, attempt, "kind");
  if (fault)
    return (
      (loops && attempt > 1) || tally(injected, fault),
      NETWORK_FAULTS[fault](request, response)
    );
  const route = request.url.startsWith("/lib.git/") ? routes.git : routes[request.url];
  if (typeof route === "function") route(request, response);
  else
    response
      .writeHead(route ? 200 : 404, {
        "content-type": request.url.includes(".") ? "application/octet-stream" : "application/json",
      })
      .end(route);
});

const source = await makeProject();
const clean = await attempt({ cache: folder(), output: folder() });
if (clean.status !== 0) throw new Error(clean.stderr);
const expected = JSON.parse(clean.stdout).sha256;

const [outcomes, troubles, wrong] = [{}, {}, []];
let cache;
for (let round = 0; round < count; round++) {
  // A cache lasts four rounds, so that runs find what failed and killed ones left.
  if (round % 4 === 0) cache = folder();
  current = { round, rate: choose([0.05, 0.15, 0.4], round, "rate"), tries: {} };
  const kind = choose(TROUBLES, round, "trouble");
  const trouble = kind === "around" ? choose(Object.keys(WAYS_AROUND), round, "way") : kind;
  tally(troubles, trouble);
  if (trouble === "corrupt cache") corrupt(cache, round);
  const outputs = (trouble === "second release" ? [1, 2] : [1]).map(() =>
    folder({ "app.tgz": "earlier" }),
  );
  for (const outcome of await Promise.all(
    outputs.map(async (output) =>
      judge(await attempt({ cache, output, trouble, round }), output, trouble),
    ),
  )) {
    tally(outcomes, outcome);
    if (outcome.startsWith("WRONG")) wrong.push(`round ${round} (${trouble}): ${outcome}`);
  }
}
current = { round: count, rate: 0, tries: {} };
if (JSON.parse((await attempt({ cache, output: folder() })).stdout).sha256 !== expected)
  wrong.push("the run after the last");
console.log({ seed, rounds: count, injected, troubles, outcomes, wrong });
process.exit(wrong.length > 0 ? 1 : 0);

/** Packages, one of them optional, and a download and a clone whose failures the build ignores. */
async function makeProject() {
  for (const name of ["a", "b", "c", "optional"]) {
    const manifest = { name, version: "1.0.0" };
    const cwd = folder({ "package/package.json": JSON.stringify(manifest) });
    await sh("tar czf out.tgz package", { cwd });
    const [place, tarball] = [
      `/${name}/-/${name}-1.0.0.tgz`,
      fs.readFileSync(path.join(cwd, "out.tgz")),
    ];
    const dist = {
      tarball: origin.url + place,
      integrity: `sha512-${createHash("sha512").update(tarball).digest("base64")}`,
    };
    routes[place] = tarball;
    routes[`/${name}`] = JSON.stringify({
      name,
      "dist-tags": { latest: "1.0.0" },
      versions: { "1.0.0": { ...manifest, dist } },
    });
  }
  routes["/model.bin"] = Buffer.concat(
    Array.from({ length: 40_000 }, (_, n) => createHash("sha256").update(String(n)).digest()),
  );
  const repository = folder({ file: "content" });
  await sh("git init -q; git add .; git -c user.name=a -c user.email=a@example.org commit -qm a", {
    cwd: repository,
  });
  routes.git = gitRoute(repository);
  const build = `curl -s ${origin.url}/model.bin -o /dev/null; git clone -q ${origin.url}/lib.git; sh around.sh; true`;
  // Only in the sandbox, whose dead end keeps these on this machine.
  const around = 'grep -q deadend0 /proc/net/route && eval "$AROUND"\n';
  const json = {
    dependencies: { a: "1", b: "1", c: "1" },
    optionalDependencies: { optional: "1" },
    scripts: { build },
  };
  return folder({ "package.json": JSON.stringify(json), "around.sh": around });
}

async function attempt({ cache, output, trouble, round }) {
  const env = origin.env();
  // The proof keeps PATH, so a folder there marks every process of this run.
  const mark = folder();
  env.PATH += `:${mark}`;
  env.AROUND = WAYS_AROUND[trouble]?.(origin.url) ?? "";
  const target = trouble === "unwritable output" ? path.join(output, "app.tgz/below") : output;
  const command = [
    process.execPath,
    CLI,
    source,
    "release:timeout=1",
    "release:retries=2",
    "-n",
    "app",
    "-o",
    target,
    "--cache",
    cache,
    "--json",
  ];
  const small = [
    "unshare",
    "-rm",
    "sh",
    "-c",
    'mount -t tmpfs -o size=1m none "$0" && exec "$@"',
    choose([cache, output], round, "disk"),
  ];
  const [program, ...args] = trouble === "full disk" ? [...small, ...command] : command;
  const { child, done } = start(program, args, { env });
  const timer =
    trouble?.startsWith("SIG") &&
    setTimeout(() => child.kill(trouble), 500 + chance(round, "when") * 5000);
  const result = await done;
  clearTimeout(timer);
  const litter = () => [
    ...running(mark),
    ...fs.readdirSync(output).filter((name) => name.endsWith(".partial")),
  ];
  for (let wait = 0; wait < 50 && litter().length > 0; wait++) await sleep(100);
  return { ...result, litter: litter() };
}

function judge({ status, stderr, litter }, output, trouble) {
  const archive = fs.readFileSync(path.join(output, "app.tgz"));
  const [identical, untouched] = [digest(archive) === expected, archive.toString() === "earlier"];
  const code = /^error (\w+): .+\n[^]*\S/m.exec(stderr)?.[1];
  if (litter.length > 0) return `WRONG: left ${litter.join(", ")}`;
  if (status === 0 && trouble in WAYS_AROUND) return "WRONG: went around the gateway unnoticed";
  if (status === 0) return identical ? "identical" : "WRONG: a different release";
  if (status === "SIGKILL" && trouble === "SIGKILL")
    return identical || untouched ? "killed" : "WRONG: a damaged archive";
  if (!untouched) return "WRONG: the earlier archive was changed";
  return status === 1 && code && code !== "INTERNAL" && !/^\s+at .*:\d+/m.test(stderr)
    ? code
    : `WRONG: ${status}, ${stderr.slice(-500)}`;
}

function corrupt(cache, round) {
  const files = fs
    .readdirSync(cache, { recursive: true })
    .sort()
    .map((name) => path.join(cache, name));
  for (const [index, file] of files.entries()) {
    if (!fs.statSync(file).isFile() || chance(round, index, "rot") > 0.3) continue;
    fs.chmodSync(file, 0o644);
    fs.writeFileSync(file, "rot", { flag: "r+" });
  }
}

function running(mark) {
  return fs.readdirSync("/proc").filter((id) => {
    try {
      return Number(id) && fs.readFileSync(`/proc/${id}/environ`).includes(mark);
    } catch {
      return false;
    }
  });
}
