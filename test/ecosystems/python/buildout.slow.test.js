import path from "node:path";
import { beforeAll, expect } from "vitest";
import {
  cli,
  distributed,
  failed,
  install,
  manifestOf,
  offline,
  releaseAndInstall,
  ROOT,
  run,
  sample,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { exists, folder, read } from "../../helpers/files.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { realWheels, startPythonIndex, wheel } from "../../helpers/python-index.js";
import { repository, testWith } from "../../helpers/tools.js";
import { dependenciesOf, output } from "./support.js";

const test = testWith("python3");
const COMMAND = path.join(ROOT, "bin/buildout-source-release.js");
let index;

beforeAll(async () => {
  index = await startPythonIndex({ login: "ada:correct-horse" });
  index.publish(...realWheels("zc.buildout"));
});

function oldCommand(args) {
  return run(process.execPath, [COMMAND, ...args], {
    cwd: folder(),
    env: userEnvironment({ home: index.home }),
  });
}

const RECIPE = `
import zc.buildout.download
class Recipe:
    def __init__(self, buildout, name, options):
        self.buildout, self.options = buildout, options
    def install(self):
        file, _ = zc.buildout.download.Download(self.buildout["buildout"])(self.options["url"])
        target = self.buildout["buildout"]["directory"] + "/note.txt"
        with open(target, "w") as note:
            note.write(" ".join([open(file).read(), self.options["word"], VERSION]))
        return [target]
    update = install
`;

test("buildout-source-release runs a buildout unchanged, and bin/buildout works offline", async () => {
  const recipes = ["1.0", "2.0"].map((version) =>
    wheel("note-recipe", version, {
      files: {
        "note_recipe.py": `VERSION = "${version}"${RECIPE}`,
        [`note_recipe-${version}.dist-info/entry_points.txt`]:
          "[zc.buildout]\ndefault = note_recipe:Recipe\n",
      },
    }),
  );
  const links = recipes.map(({ filename }) => `<a href="${filename}">x</a>`).join("");
  const origin = await startOrigin({
    "/versions.cfg": "[versions]\nnote-recipe = 1.0\n",
    "/greeting": "hello",
    "/links/": (_, response) => response.writeHead(200, { "content-type": "text/html" }).end(links),
    ...Object.fromEntries(recipes.map(({ filename, content }) => [`/links/${filename}`, content])),
  });
  const sharedCache = folder();
  const config = `[buildout]
extends = ${origin.url}/versions.cfg
find-links = ${origin.url}/links/
download-cache = ${sharedCache}
parts = note
[note]
recipe = note-recipe
url = ${origin.url}/greeting
word = unset
`;
  origin.routes["/shop.git/*"] = gitRoute(
    repository({ "production.cfg": config, "setup.py": 'setup(name="other", version="9")' }),
  );
  const args = [
    `${origin.url}/shop.git`,
    "production.cfg",
    "note:word=dear friend",
    "--no-verify",
    "--json",
  ];
  const made = JSON.parse(succeeded(await oldCommand(args)).stdout);
  expect(path.basename(made.archive)).toBe("shop.tgz");
  const root = unpacked(made);
  const names = distributed(root).map((name) => name.split("-")[0]);
  expect(names).toEqual(
    expect.arrayContaining(["zc_buildout", "setuptools", "pip", "greeting", "versions.cfg"]),
  );
  expect(exists(sharedCache, "dist")).toBe(false);
  const vouched = manifestOf(root).downloads.filter(
    ({ vouchedBy }) => vouchedBy === "production.cfg",
  );
  expect(vouched.map((entry) => entry.package.name)).toEqual(["note-recipe"]);
  expect(dependenciesOf(manifestOf(root))).toMatchObject({
    "note-recipe": { version: "1.0", need: "build" },
    "zc-buildout": { need: "build", neededBy: [""] },
  });

  succeeded(await install(root, ["bootstrap"]));
  expect(exists(root, "note.txt")).toBe(false);
  succeeded(await offline(path.join(root, "bin/buildout"), []));
  expect(read(root, "note.txt")).toBe("hello dear friend 1.0");
  succeeded(await install(root, ["note:word=world"]));
  expect(read(root, "note.txt")).toBe("hello world 1.0");
});

test("an eggs-directory outside the project is refused before it is made", async () => {
  const eggs = path.join(folder(), "eggs");
  const source = folder({
    "buildout.cfg": "[buildout]\nextends = base.cfg\nparts =\n",
    "base.cfg": `[buildout]\neggs-directory = \${paths:eggs}\n[paths]\neggs = ${eggs}\n`,
  });
  expect(failed(await cli([source], { home: index.home }), "OUTSIDE_PROJECT")).toContain(
    "eggs-directory",
  );
  expect(exists(eggs)).toBe(false);
});

test("buildout-source-release wants a URL and a configuration", async () => {
  expect(failed(await oldCommand([folder()]), "USAGE")).toContain("CONFIG");
  expect(failed(await oldCommand([folder(), "a:b=c"]), "USAGE")).toContain("CONFIG");
});

test("the buildout sample is released with no configuration, and runs offline", async () => {
  const { root } = await releaseAndInstall(sample("buildout-app"), [], { real: true });
  expect(await output(path.join(root, "bin/ordinal"), ["22"])).toBe("22nd");
});
