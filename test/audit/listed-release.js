import { gzipSync } from "node:zlib";
import { release } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { packageTarball } from "../helpers/registry.js";
import { git, repository } from "../helpers/tools.js";
import { licenseText } from "./support.js";

const starting = (hex) => Buffer.concat([Buffer.from(hex, "hex"), Buffer.alloc(200)]);
export const CODE = {
  elf: starting("7f454c46020101"),
  wasm: starting("0061736d01000000"),
  java: starting("cafebabe00000041"),
};

/** Fetches the addresses, and reports the packages, that its options give. */
const RECIPE = `export default {
  async install(part) {
    for (const url of part.options.urls.split(" ")) await part.download(url);
    await part.run("git", ["clone", "-q", part.options.repository, part.temporary + "/clone"]);
  },
  dependencies: (part) => JSON.parse(part.options.listed),
};`;

/** A project whose one part lists a package from each kind of place. */
export async function listedProject() {
  const tarball = (name, more, files) =>
    packageTarball({ name, version: "1.0.0", license: "MIT", ...more }, files);
  const terms = (id, holder) => ({ LICENSE: licenseText(id, holder) });
  const library = repository({
    "package.json": { name: "from-git", version: "1.0.0" },
    ".gitattributes": "hidden export-ignore\n",
    hidden: CODE.wasm,
    ...terms("ISC", "2021 Git Author"),
  });
  const routes = {
    "/lib/-/lib-1.0.0.tgz": tarball(
      "lib",
      { author: "Ann Lee <ann@example.org> (https://a.example)" },
      terms("MIT", "2020 Ann Lee"),
    ),
    "/leaf/-/leaf-1.0.0.tgz": tarball(
      "leaf",
      { license: "Apache-2.0 OR MIT" },
      { "a.node": "text" },
    ),
    "/tool/-/tool-1.0.0.tgz": tarball(
      "tool",
      { license: "GPL-3.0-only" },
      {
        "data.txt": CODE.elf,
        "inner.bin": tarball("inner", {}, { "A.class": CODE.java, "B.class": CODE.java }),
      },
    ),
    "/checker/-/checker-1.0.0.tgz": tarball("checker", { license: "MPL-2.0" }),
    "/moved": (_, response) => response.writeHead(302, { location: "/pkg" }).end(),
    "/pkg": tarball(
      "outer",
      {},
      {
        "node_modules/inner/package.json": {
          name: "inner",
          version: "1.0.0",
          author: { name: "In Ner" },
        },
        "node_modules/inner/LICENSE": licenseText("BSD-3-Clause", "2019 In Ner"),
      },
    ),
    "/helper.gz": gzipSync(CODE.elf),
  };
  const paths = Object.keys(routes).filter((place) => place !== "/pkg");
  const { url } = await startOrigin({ ...routes, "/library.git/*": gitRoute(library) });
  const commit = git(library, "rev-parse", "HEAD");
  const listed = Object.entries({
    lib: {},
    leaf: { neededBy: ["npm:lib@1.0.0", "npm:tool@1.0.0"] },
    tool: { need: "build", ranScript: true },
    checker: { need: "test" },
    outer: { origin: { kind: "url", url: `${url}/moved` } },
    inner: {
      neededBy: ["npm:outer@1.0.0"],
      origin: { kind: "inside", parent: "npm:outer@1.0.0", path: "node_modules/inner" },
    },
    "from-git": { origin: { kind: "git", url: `${url}/library.git`, commit } },
    copied: { origin: { kind: "source", path: "vendor/copied" } },
    local: { origin: { kind: "source", path: "local.tgz" } },
  }).map(([name, more]) => ({
    type: "npm",
    name,
    version: "1.0.0",
    need: "run",
    neededBy: [""],
    ...more,
  }));
  const source = folder({
    "package.json": {
      name: "@acme/app",
      version: "2.0.0",
      license: "MIT",
      author: "Jo <jo@example.org>",
    },
    "vendor/copied/LICENSE": licenseText("Zlib"),
    "local.tgz": tarball("local", { license: undefined }),
    "recipe.mjs": RECIPE,
    "release.cfg": `[release]
parts = main
[main]
recipe = ./recipe.mjs
urls = ${paths.map((place) => url + place).join(" ")}
repository = ${url}/library.git
listed = ${JSON.stringify(listed)}
[package]
include = package.json
`,
  });
  return { source, url, commit };
}

export async function listedRelease() {
  const project = await listedProject();
  return { ...(await release(project.source, ["--no-verify"])), ...project };
}
