import fs from "node:fs";
import path from "node:path";
import { createHash } from "node:crypto";
import { beforeAll, expect } from "vitest";
import {
  commandConfig,
  failed,
  install,
  manifestOf,
  offline,
  release,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";

const test = testWith("curl");
let origin, source, made;

beforeAll(async () => {
  origin = await startOrigin({
    "/data": "data",
    "/fixture": "fixture",
    "/unrecorded": "never",
    "/tool-linux-x64-arm64.bin": "native",
  });
  const more = `test = curl -fsS ${origin.url}/fixture\n[settings]\nword = default\nother = default\n`;
  const config = commandConfig(
    `curl -fsS ${origin.url}/data -o data; echo @word @other >> runs`,
    more,
  );
  source = folder({ "release.cfg": config.replace(/@(\w+)/g, "${settings:$1}") });
  made = await release(source, ["settings:word=kept", "--no-verify"]);
});

/** Changes an unpacked release's manifest as if it had been made that way. */
function rewriteManifest(root, change) {
  const digest = (text) => createHash("sha256").update(text).digest("hex");
  const place = path.join(root, "release-distributions");
  const [before, manifest] = [read(place, "manifest.json"), manifestOf(root)];
  change(manifest);
  const after = JSON.stringify(manifest);
  write(place, {
    "manifest.json": after,
    SHA256SUMS: read(place, "SHA256SUMS").replace(digest(before), digest(after)),
  });
}

test("it builds in place, can be run again, and lays new arguments over the kept ones", async () => {
  const root = unpacked(made, fs.mkdtempSync(path.join(folder(), `a b'"$x%#é-`)));
  succeeded(await install(root));
  succeeded(await install(root, ["settings:other=given"]));
  expect([read(root, "data"), read(root, "runs")]).toEqual(["data", "kept default\nkept given\n"]);
});

test("it works for another user, who has no home", async () => {
  const root = unpacked(made);
  const asRoot = process.getuid() === 0;
  if (asRoot) succeeded(await run("chown", ["-R", "65534:65534", path.dirname(root)]));
  const env = { HOME: "/nonexistent", TMPDIR: path.dirname(root) };
  succeeded(await install(root, [], { cwd: "/", env, ...(asRoot && { uid: 65534, gid: 65534 }) }));
  expect(read(root, "data")).toBe("data");
});

test("it never goes out, even where it could: a miss names the URL and the part", async () => {
  const root = unpacked(made);
  origin.requests.length = 0;
  const args = [
    path.join(root, "install.mjs"),
    `main:command=curl -s ${origin.url}/unrecorded || true`,
  ];
  const message = failed(
    await run(process.execPath, args, { env: userEnvironment() }),
    "DOWNLOAD_MISSING",
  );
  expect(message).toContain(
    `Part main failed in its install step: ${origin.url}/unrecorded is not in the release`,
  );
  expect(origin.requests).toEqual([]);
});

test("`check` only verifies, and sha256sum reads the same list", async () => {
  const root = unpacked(made);
  expect(succeeded(await install(root, ["check"])).stdout).toContain("is intact");
  expect(exists(root, "data") || exists(root, ".source-release")).toBe(false);
  const { stdout } = succeeded(
    await run("sha256sum", ["-c", "SHA256SUMS"], { cwd: path.join(root, "release-distributions") }),
  );
  expect(stdout).toMatch(/dist\/data: OK[^]*manifest\.json: OK/);
});

for (const [damage, harm, words] of [
  ["changed", (file) => fs.writeFileSync(file, "DATA"), "has changed"],
  ["missing", (file) => fs.rmSync(file), "is missing"],
  ["truncated", (file) => fs.truncateSync(file, 2), "is cut short"],
]) {
  test(`a ${damage} download is named before anything builds`, async () => {
    const root = unpacked(made);
    harm(path.join(root, "release-distributions/dist/data"));
    expect(failed(await install(root), "RELEASE_DAMAGED")).toContain(`dist/data ${words}`);
    expect(exists(root, "runs")).toBe(false);
  });
}

test("a damaged engine, a manifest that points outside and a newer format each get their message", async () => {
  const [broken, escaping, newer] = [0, 1, 2].map(() => unpacked(made));
  fs.truncateSync(path.join(broken, "release-distributions/engine.bundle"), 5000);
  failed(await install(broken), "RELEASE_DAMAGED");
  rewriteManifest(escaping, (manifest) => (manifest.downloads[0].file = "dist/../../release.cfg"));
  expect(failed(await install(escaping), "RELEASE_DAMAGED")).toContain("list of files");
  rewriteManifest(newer, (manifest) => (manifest.format = 2));
  expect(failed(await install(newer), "FORMAT_NEWER")).toContain("Upgrade");
});

test("`test` has the tests' downloads only where `create --test` recorded them", async () => {
  expect(failed(await install(unpacked(made), ["test"]), "DOWNLOAD_MISSING")).toContain(
    "Make it again with --test.",
  );
  const tested = await release(source, ["--test"]);
  const root = unpacked(tested);
  succeeded(await install(root));
  expect(succeeded(await install(root, ["test"])).stderr).toMatch(/^fixture/m);
  expect([tested.proof, read(root, "runs")]).toEqual(["isolated", "default default\n"]);
});

test("`exec` runs anything against the cache, in the caller's folder, and passes its status on", async () => {
  const [root, cwd] = [unpacked(made), folder()];
  const result = await install(
    root,
    ["exec", "--", "sh", "-c", `pwd; curl -fsS ${origin.url}/data; exit 7`],
    { cwd },
  );
  expect(result).toEqual({ status: 7, stdout: `${cwd}\ndata`, stderr: "" });
  failed(await install(root, ["exec", "--", "no-such-command"]), "TOOL_MISSING");
  failed(await install(root, ["exec", "true"]), "USAGE");
});

test("`bootstrap` writes a script that runs the shipped engine, even after a move", async () => {
  const root = unpacked(made);
  succeeded(await install(root, ["bootstrap"]));
  expect(exists(root, "runs")).toBe(false);
  fs.renameSync(root, `${root} moved`);
  succeeded(await offline(path.join(`${root} moved`, "bin/source-release"), ["settings:other=x"]));
  expect(read(`${root} moved`, "runs")).toBe("kept x\n");
});

test("that script stays out of a release that is made from the folder", async () => {
  const root = write(unpacked(made), { "own/source-release": "#!/bin/sh\nnode install.mjs\n" });
  for (const bin of ["bin", "tools/bin"])
    succeeded(await install(root, ["bootstrap", `bin-directory=${bin}`]));
  const again = unpacked(await release(root, ["--no-verify"]));
  const names = ["bin", "tools", "own/source-release"];
  expect(names.filter((name) => exists(again, name))).toEqual(["own/source-release"]);
});

test("another toolchain is a warning, unless a download is tied to it", async () => {
  const loose = unpacked(made);
  rewriteManifest(loose, ({ toolchain }) =>
    Object.assign(toolchain, { platform: "aix-ppc64", tools: { node: "18.0.0" } }),
  );
  expect(succeeded(await install(loose)).stderr).toMatch(
    /made with platform aix-ppc64[^]*made with node 18\.0\.0/,
  );

  const tied = unpacked(
    await release(source, [
      `main:command=curl -fsS ${origin.url}/tool-linux-x64-arm64.bin -o tool`,
      "--no-verify",
    ]),
  );
  rewriteManifest(
    tied,
    ({ toolchain }) => (toolchain.platform = toolchain.ties[0].value = "aix-ppc64"),
  );
  expect(failed(await install(tied), "TOOLCHAIN_MISMATCH")).toMatch(
    /tool-linux-x64-arm64\.bin is for platform aix-ppc64[^]*--ignore-toolchain/,
  );
  succeeded(await install(tied, ["--ignore-toolchain"]));
  expect(read(tied, "tool")).toBe("native");
});

test("a missing tool is named before anything runs", async () => {
  const root = unpacked(made);
  expect(failed(await install(root, ["main:requires=no-such-compiler"]), "TOOL_MISSING")).toContain(
    "no-such-compiler",
  );
  expect(exists(root, "runs")).toBe(false);
});

for (const shift of ["+10y", "-10y"]) {
  testWith("curl", "faketime")(`HTTPS is replayed with the clock at ${shift}`, async () => {
    const secure = await startOrigin({ "/data": "data" }, { tls: true });
    const root = unpacked(
      await release(
        folder({
          "release.cfg": commandConfig(`curl -fsS ${secure.url}/data -o data; date +%Y > year`),
        }),
        ["--no-verify"],
      ),
    );
    succeeded(
      await offline("faketime", ["-f", shift, process.execPath, path.join(root, "install.mjs")], {
        env: { DONT_FAKE_MONOTONIC: "1" },
      }),
    );
    expect(read(root, "data")).toBe("data");
    expect(Math.abs(Number(read(root, "year")) - new Date().getFullYear())).toBeGreaterThanOrEqual(
      9,
    );
  });
}
