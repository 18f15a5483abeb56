import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { openMachine } from "../../src/sandbox/machine.js";
import { applyLayer } from "../../src/sandbox/machine/apply-layer.js";
import { findCommand } from "../../src/support/paths.js";
import { exists, folder, list, read } from "../helpers/files.js";
import { ociLayout, startImageRegistry, tarOf } from "../helpers/images.js";
import { testWith } from "../helpers/tools.js";

afterEach(() => vi.unstubAllEnvs());

const link = (linkpath) => ({ type: "SymbolicLink", linkpath });
const saved = (name, content) => path.join(folder({ [name]: content }), name);
const open = (given, options) =>
  openMachine(given, { cache: folder(), temporary: folder(), ...options });

const BASE = tarOf([
  ["usr/bin/dash", "shell"],
  ["bin", link("/usr/bin")],
  ["usr/bin/sh", link("dash")],
  ["usr/bin/same", { type: "Link", linkpath: "usr/bin/dash" }],
  ["usr/bin/su", { mode: 0o4755 }],
  ["tmp/", { mode: 0o1777 }],
  ["dev/null", { type: "CharacterDevice", devmaj: 1, devmin: 3 }],
  ["etc/", { mode: 0o555 }],
  ["etc/shadow", { mode: 0 }],
  ["etc/gone", "old"],
  ["opt/app/old", "old"],
  ["opt/app/sub/old", "old"],
  ["srv/folder/file", "old"],
]);
const UPPER = tarOf([
  ["etc/.wh.gone", ""],
  ["opt/app/", ""],
  ["opt/app/sub/", ""],
  ["opt/app/sub/new", "new"],
  ["opt/app/.wh..wh..opq", ""],
  ["srv/folder", "now a file"],
]);
const ENV = ["PATH=/opt/bin:/usr/bin", "OPTIONS=a=b"];

function expectLayered({ root, env }) {
  expect(env).toEqual({ PATH: "/opt/bin:/usr/bin", OPTIONS: "a=b" });
  expect(fs.readdirSync(path.join(root, "etc"))).toEqual(["shadow"]);
  expect(list(path.join(root, "opt"))).toEqual(["app", "app/sub", "app/sub/new"]);
  expect(read(root, "srv/folder")).toBe("now a file");
}

test("a root folder is used where it is, under a name with no path", async () => {
  const root = path.join(folder({ "server/bin/sh": "#!" }), "server");
  const machine = await open(`${root}/`);
  expect(machine).toEqual({
    name: "server",
    root,
    env: { PATH: expect.stringContaining("/usr/bin") },
  });
});

test("a tarball is unpacked once, so that any user may read and remove it", async () => {
  const [cache, events] = [folder(), []];
  const options = { cache, onEvent: (event) => events.push(event) };
  const { root, name } = await open(saved("base.tar.gz", gzipSync(BASE)), options);
  const mode = (file) => fs.statSync(path.join(root, file)).mode & 0o7777;
  expect(name).toBe("base.tar.gz");
  expect(["tmp", "etc", "etc/shadow", "usr/bin/su"].map(mode)).toEqual([
    0o1777, 0o755, 0o400, 0o755,
  ]);
  expect(read(root, "usr/bin/same")).toBe("shell");
  expect(fs.statSync(path.join(root, "usr/bin/dash")).mtimeMs).toBe(1e12);
  expect(exists(root, "dev/null")).toBe(false);
  expect((await open(saved("renamed.tgz", gzipSync(BASE)), options)).root).toBe(root);
  expect(events).toHaveLength(1);

  const wrapped = await open(saved("in-folder.tar", tarOf([["root/bin/sh", "shell"]])));
  expect(read(wrapped.root, "bin/sh")).toBe("shell");
  const linked = await open(
    saved(
      "linked.tar",
      tarOf([
        ["bin", link("/usr/bin")],
        ["bin/sh", "shell"],
      ]),
    ),
  );
  expect(read(linked.root, "usr/bin/sh")).toBe("shell");
});

testWith("skopeo")(
  "saved images have their layers applied in order, and give their variables",
  async () => {
    const [layout, out] = [ociLayout([BASE, UPPER], { env: ENV }), folder()];
    expectLayered(await open(layout));
    for (const kind of ["oci-archive", "docker-archive"]) {
      execFileSync("skopeo", ["copy", "-q", `oci:${layout}`, `${kind}:${out}/${kind}.tar`]);
      expectLayered(await open(`${out}/${kind}.tar`));
    }
  },
);

testWith(
  "skopeo",
  "podman",
  "docker-registry",
)("an image is fetched by name with the tool that is there, and only once", async () => {
  const { host, output } = await startImageRegistry();
  const name = `${host}/team/base:1`;
  execFileSync("skopeo", [
    "copy",
    "-q",
    "--dest-tls-verify=false",
    `oci:${ociLayout([BASE, UPPER], { env: ENV })}`,
    `docker://${name}`,
  ]);
  const storage = `[storage]\ndriver = "vfs"\ngraphroot = "${folder()}"\nrunroot = "${folder()}"\n`;
  vi.stubEnv("CONTAINERS_STORAGE_CONF", saved("storage.conf", storage));
  const searched = process.env.PATH;
  const only = (tool) => {
    const script = `#!/bin/sh\nPATH='${searched}' exec ${findCommand(tool, searched)} "$@"\n`;
    const bin = folder({ [tool]: script });
    for (const basic of ["rm", "sleep", "chmod"])
      fs.symlinkSync(findCommand(basic, searched), path.join(bin, basic));
    vi.stubEnv("PATH", bin);
  };

  for (const tool of ["skopeo", "podman"]) {
    only(tool);
    const cache = folder();
    const machine = await open(name, { cache });
    expectLayered(machine);
    expect(machine.name).toBe(name);
    const onEvent = vi.fn();
    expect(await open(`docker://${name}`, { cache, onEvent })).toEqual(machine);
    expect(onEvent).not.toHaveBeenCalled();
    await expect(open(`${host}/team/absent`)).rejects.toMatchObject({ code: "IMAGE_UNAVAILABLE" });
    vi.stubEnv("PATH", folder());
    expect(await open(name, { cache, offline: true })).toEqual(machine);
  }
  expect(output.stdout).toContain("GET /v2/team/base/blobs/");
  await expect(open(name)).rejects.toMatchObject({ code: "TOOL_MISSING" });
  await expect(open(name, { offline: true })).rejects.toMatchObject({ code: "NOT_CACHED" });
});

test("what is no machine is refused, and leaves nothing in the cache", async () => {
  const changed = ociLayout([BASE]);
  const blobs = fs
    .readdirSync(`${changed}/blobs/sha256`)
    .map((name) => `${changed}/blobs/sha256/${name}`);
  fs.writeFileSync(
    blobs.find((blob) => fs.readFileSync(blob)[0] === 0x1f),
    gzipSync(UPPER),
  );
  const cases = [
    [folder({ "src/main.c": "" }), "MACHINE_INVALID"],
    [path.join(folder(), "absent"), "MACHINE_INVALID"],
    ["absent.tar.gz", "MACHINE_INVALID"],
    ["--version", "MACHINE_INVALID"],
    ["me:hunter2@127.0.0.1:1/image", "MACHINE_INVALID"],
    ["", "MACHINE_INVALID"],
    [saved("source.tar", tarOf([["src/main.c", ""]])), "MACHINE_INVALID"],
    [ociLayout([BASE], { architecture: "mips" }), "MACHINE_INVALID"],
    [saved("page.html", "<html>"), "ARCHIVE_UNKNOWN"],
    [saved("short.tgz", gzipSync(BASE).subarray(0, 150)), "ARCHIVE_DAMAGED"],
    [folder({ "oci-layout": "{}", "index.json": "{" }), "ARCHIVE_DAMAGED"],
    [changed, "ARCHIVE_DAMAGED"],
    [saved("up.tar", tarOf([["a/../../up", ""]])), "ARCHIVE_UNSAFE"],
    [saved("up.tar", tarOf([["a/.wh...", ""]])), "ARCHIVE_UNSAFE"],
  ];
  const cache = folder();
  for (const [given, code] of cases) {
    const error = await open(given, { cache }).catch((thrown) => thrown);
    expect(error.code, given).toBe(code);
    expect(error.message).not.toContain("hunter2");
  }
  expect(list(cache)).toEqual(["v1", "v1/machines"]);
});

test("no member writes or removes outside the root, wherever links lead", async () => {
  const outer = folder({ "outside/a": "kept" });
  const outside = path.join(outer, "outside");
  const name = fc
    .array(fc.constantFrom("a", "b"), { minLength: 1, maxLength: 3 })
    .map((steps) => steps.join("/"));
  const member = fc.oneof(
    fc.tuple(
      name,
      fc
        .constantFrom(outside, `${outside}/a`, "../outside", "../../outside", "..", "/", "b")
        .map(link),
    ),
    fc.tuple(
      name,
      name.map((linkpath) => ({ type: "Link", linkpath })),
    ),
    fc.tuple(name, fc.constant("written")),
    fc.tuple(
      fc.tuple(name, fc.constantFrom("/", "/.wh.a", "/.wh..wh..opq")).map((pair) => pair.join("")),
      fc.constant(""),
    ),
  );
  const [root, archive] = [path.join(outer, "root"), saved("layer.tar", "")];
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(member, { minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 3 }),
      async (layers) => {
        for (const members of layers) {
          fs.writeFileSync(archive, tarOf(members));
          await applyLayer(archive, root, {}).catch((error) =>
            expect(error.code).toBe("ARCHIVE_DAMAGED"),
          );
        }
        expect(fs.statSync(`${outside}/a`).nlink).toBe(1);
        fs.rmSync(root, { recursive: true });
        expect(list(outer)).toEqual(["outside", "outside/a"]);
        expect(read(outside, "a")).toBe("kept");
      },
    ),
    { numRuns: 150 },
  );
});
