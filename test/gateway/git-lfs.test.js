import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { json } from "node:stream/consumers";
import { expect } from "vitest";
import { findCommand } from "../../src/support/paths.js";
import {
  cli,
  commandConfig,
  failed,
  install,
  release,
  succeeded,
  unpacked,
} from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { repository, testWith } from "../helpers/tools.js";

const test = testWith("git-lfs");
const CONTENT = "weights\n".repeat(500);
const OID = createHash("sha256").update(CONTENT).digest("hex");

/** A repository with one LFS file. With `apart`, its `.lfsconfig` names another server. */
async function host({ apart } = {}) {
  const origin = await startOrigin();
  const store = apart ? await startOrigin() : origin;
  const files = {
    "package.json": { name: "dep", version: "1.0.0" },
    ".gitattributes": "*.bin filter=lfs -text\n",
    "data.bin": `version https://git-lfs.github.com/spec/v1\noid sha256:${OID}\nsize ${CONTENT.length}\n`,
    ...(apart && { ".lfsconfig": `[lfs]\nurl = ${store.url}/lfs\n` }),
  };
  origin.routes["/dep.git/*"] = gitRoute(repository(files));
  store.routes["/object"] = CONTENT;
  store.routes[apart ? "/lfs/objects/batch" : "/dep.git/info/lfs/objects/batch"] = async (
    request,
    response,
  ) => {
    const actions = { download: { href: `${store.url}/object` } };
    const objects = (await json(request)).objects.map((object) => ({ ...object, actions }));
    response.setHeader("content-type", "application/vnd.git-lfs+json");
    response.end(JSON.stringify({ objects }));
  };
  return { url: `${origin.url}/dep.git`, origin, store };
}

test("npm gets the LFS files of a Git dependency, from the server that it names", async () => {
  const { url, origin } = await host({ apart: true });
  const source = folder({ "package.json": { name: "app", dependencies: { dep: `git+${url}` } } });
  const env = { XDG_CACHE_HOME: folder() };
  const root = unpacked(await release(source, ["--no-verify"], { env }));
  succeeded(await install(root));
  expect(read(root, "node_modules/dep/data.bin")).toBe(CONTENT);
  failed(await cli([source, `allow-hosts=127.0.0.1:${origin.port}`], { env }), "HOST_NOT_ALLOWED");
});

test("LFS files ship in the same bytes from the cache, and a target needs no git-lfs", async () => {
  const { url, store } = await host();
  const script = `git clone -q ${url} dep\ntouch dep/data.bin\ngit -C dep status --short > status`;
  const source = folder({ "release.cfg": commandConfig(script) });
  const env = { XDG_CACHE_HOME: folder() };
  const made = await release(source, ["--no-verify"], { env });
  expect((await release(source, ["--no-verify", "--offline"], { env })).sha256).toBe(made.sha256);

  const bin = folder();
  for (const name of ["sh", "rm", "touch", "git", "unshare"])
    fs.symlinkSync(findCommand(name), path.join(bin, name));
  const root = unpacked(made);
  succeeded(await install(root, [], { env: { PATH: bin } }));
  expect(read(root, "dep/data.bin")).toBe(CONTENT);
  expect(read(root, "status")).toBe("");

  delete store.routes["/object"];
  const careless = folder({ "release.cfg": commandConfig(`git clone -q ${url} dep || true`) });
  expect(failed(await cli([careless, "retries=0"]), "LFS_MISSING")).toContain(url);
});
