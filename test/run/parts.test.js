import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { protectRoot, ROOT_VARIABLE } from "../../src/run/shell.js";
import { cli, distributed, failed, releaseAndInstall, succeeded } from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { startRegistry } from "../helpers/registry.js";

/** Logs each step, and makes the file that `makes` names. */
const TRACER = `
import fs from "node:fs";
const log = (part, step) => fs.appendFileSync(part.root + "/log", step + " " + part.name + " " + (part.options.value ?? "") + "\\n");
export default {
  prepare(part) { part.options.made = part.name.toUpperCase(); },
  install(part) {
    log(part, "install");
    part.creates(part.options.makes ?? part.name);
    fs.writeFileSync(part.root + "/" + (part.options.makes ?? part.name), "made");
    if (part.options.value === "fail") throw new Error("it went wrong");
  },
  update: (part) => log(part, "update"),
  uninstall: (part) => log(part, "uninstall"),
};
export const plain = { install: (part) => log(part, "install") };
`;

function project(config, files) {
  return folder({ "tracer.mjs": TRACER, "release.cfg": config, ...files });
}

async function steps(root, ...args) {
  fs.rmSync(path.join(root, "log"), { force: true });
  succeeded(await cli(["build", root, ...args]));
  return read(root, "log")
    .trim()
    .split("\n")
    .map((line) => line.trim());
}

const part = (name, more = "") => `[${name}]\nrecipe = ./tracer.mjs\n${more}\n`;

test("a part that another refers to runs first, and its recipe's options can be read", async () => {
  const root = project(
    `[release]\nparts = a\n${part("a", "value = ${shared:word}\n=> c")}[shared]\nword = \${b:made}\n${part("b")}${part("c")}${part("unused")}`,
  );
  expect(await steps(root)).toEqual(["install c", "install b", "install a B"]);
});

test("an unchanged part is updated, and a changed or dropped one uninstalled first", async () => {
  const root = project(
    `[release]\nparts = a b c\n${part("a")}${part("b", "value = old")}${part("c")}`,
  );
  await steps(root);
  expect(await steps(root)).toEqual(["update a", "update b old", "update c"]);
  expect(
    await steps(root, "b:value=new", "b:makes=renamed", "release:parts-=c", "release:parts=a b"),
  ).toEqual(["uninstall c", "uninstall b old", "update a", "install b new"]);
  expect(["a", "b", "renamed", "c"].filter((name) => exists(root, name))).toEqual(["a", "renamed"]);
  expect(JSON.parse(read(root, ".source-release/installed.json")).parts[1]).toMatchObject({
    name: "b",
    options: { value: "new" },
    paths: ["renamed"],
    signature: expect.stringMatching(/^\w{64}$/),
  });
});

test("a recipe with no update step installs again, and a change to its code reinstalls", async () => {
  const root = project(`[release]\nparts = a b\n[a]\nrecipe = ./tracer.mjs:plain\n${part("b")}`);
  await steps(root);
  expect(await steps(root)).toEqual(["install a", "update b"]);
  write(root, { "tracer.mjs": `${TRACER}// changed` });
  expect(await steps(root)).toEqual(["uninstall b", "install a", "install b"]);
});

test("a failed part names its step and leaves nothing, while the user's own files stay", async () => {
  const root = project(
    `[release]\nparts = a b\n${part("a", "makes = mine")}${part("b", "value = fail")}`,
    { mine: "the user's" },
  );
  expect(failed(await cli(["build", root]), "RECIPE_FAILED")).toContain(
    "Part b failed in its install step: it went wrong",
  );
  expect(exists(root, "b")).toBe(false);
  expect(await steps(root, "release:parts=b", "b:value=ok")).toEqual([
    "uninstall a",
    "install b ok",
  ]);
  expect(exists(root, "mine")).toBe(true);
});

test("`location` moves a part's own folder", async () => {
  const root = folder({
    "release.cfg":
      "[release]\nparts = a\n[a]\nrecipe = command\nlocation = here\ncommand = mkdir ${:location}",
  });
  succeeded(await cli(["build", root]));
  expect(exists(root, "here")).toBe(true);
});

test("a failed command's `creates` and location are removed", async () => {
  const root = folder({
    "release.cfg":
      "[release]\nparts = a\n[a]\nrecipe = command\ncreates = out\ncommand = mkdir -p out ${:location}; false",
  });
  failed(await cli(["build", root]), "COMMAND_FAILED");
  expect(exists(root, "out") || exists(root, "parts/a")).toBe(false);
});

test.each([
  ["[a]\nrecipe = comand", "RECIPE_UNKNOWN", /release\.cfg:4: .*\n.*Did you mean "command"/],
  ["[a]\nrecipe = MKDIR", "RECIPE_UNKNOWN", /Did you mean "mkdir"/],
  [
    "[a]\nrecipe = command\ncommand = true\nenvironment = oops",
    "CONFIG_VALUE",
    /release\.cfg:6: a:environment/,
  ],
  [
    "[a]\nrecipe = command\ncomand = x",
    "OPTION_UNKNOWN",
    /release\.cfg:5: .*\n.*Did you mean "command"/,
  ],
  [
    "bin-directry = x\n[a]\nrecipe = command",
    "OPTION_UNKNOWN",
    /release\.cfg:3: .*\n.*Did you mean "bin-directory"/,
  ],
  ["[a]\nrecipe = command", "CONFIG_VALUE", /a:command is not set/],
  ["[b]\nrecipe = command", "CONFIG_VALUE", /no section \[a\]/],
  ["[a]\nrecipe = ./absent.mjs", "CONFIG_VALUE", /no file in the project/],
  ["[a]\nrecipe = ./tracer.mjs:plan", "RECIPE_INVALID", /Did you mean "plain"/],
])("%j is refused with %s", async (text, code, words) => {
  expect(failed(await cli(["build", project(`[release]\nparts = a\n${text}`)]), code)).toMatch(
    words,
  );
});

test.each([
  "release:bin-directory=/usr/bin",
  "release:parts-directory=../parts",
  "release:download-cache=/var/cache",
  "b:directory=/etc",
  "b:directory=sub/../..",
  "b:directory=link",
])("%s is refused before anything is built", async (argument) => {
  const marker = path.join(folder(), "ran");
  const root = folder({
    "release.cfg": `[release]\nparts = a b\n[a]\nrecipe = command\ncommand = touch ${marker}\n[b]\n<= a`,
  });
  fs.symlinkSync(folder(), path.join(root, "link"));
  expect(failed(await cli([root, argument]), "CONFIG_VALUE")).toMatch(
    /absolute path|outside the project/,
  );
  expect(exists(marker)).toBe(false);
});

test("the folders of [release] follow the project, and stay one word in a command", async () => {
  const config =
    "[release]\nparts = a\nbin-directory = tools\n[a]\nrecipe = command\ncommand = printf '%s\\n' ${release:directory} \"${release:bin-directory}\" '${:location}' > out";
  const name = `a b'"$(touch hit)`;
  const root = path.join(folder({ [`${name}/release.cfg`]: config }), name);
  succeeded(await cli(["build", root]));
  expect(read(root, "out")).toBe(`${root}\n${root}/tools\n${root}/parts/a\n`);
  expect(exists(root, "hit")).toBe(false);
});

test("any project path stays text, wherever it stands in a script", () => {
  const names = fc.string({ unit: fc.constantFrom(..."ab '\"$`\\();#*\n"), minLength: 1 });
  fc.assert(
    fc.property(names, (name) => {
      const root = `/x/${name}z`;
      const script = `# it's\nprintf '%s|' ${root} "${root}/a" '${root}' "$(printf %s ${root})"`;
      const output = execFileSync("sh", ["-c", protectRoot(script, root)], {
        env: { [ROOT_VARIABLE]: root },
        encoding: "utf8",
      });
      expect(output).toBe(`${root}|${root}/a|${root}|${root}|`);
    }),
  );
});

test("the user's defaults apply to build, and never to a release", async () => {
  const root = folder({
    "release.cfg": "[release]\nparts = a\n[a]\nrecipe = command\ncommand = echo ${mine:word} > out",
  });
  const home = { ".config/source-release/default.cfg": "[mine]\nword = private" };
  succeeded(await cli(["build", root], { home }));
  expect(read(root, "out")).toBe("private\n");
  const result = await cli([root], { home });
  expect(result.status).toBe(1);
  expect(result.stderr).toMatch(/\[mine\][^]*mine:word=VALUE/);
});

test("a CONFIG in a subfolder works, and what it extends ships, from a URL or from outside the project", async () => {
  const origin = await startOrigin(
    {
      "/cfg/remote.cfg": "[release]\nextends = near.cfg\noptional-extends = absent.cfg",
      "/cfg/near.cfg": "[v]\nremote = r",
    },
    { tls: true },
  );
  const outer = folder({
    "company.cfg": "[v]\noutside = o",
    "data.txt": "local",
    "app/base.cfg": "[v]\ninside = i",
    "app/deploy/prod.cfg": `[release]\nextends = ../base.cfg ../../company.cfg ${origin.url}/cfg/remote.cfg\nparts = a data
[a]\nrecipe = command\ncommand = echo \${v:inside}\${v:outside}\${v:remote} > out\n[data]\nrecipe = download\nurl = ../data.txt\npath = data.txt`,
  });
  const { root } = await releaseAndInstall(path.join(outer, "app"), ["deploy/prod.cfg"]);
  expect([read(root, "out"), read(root, "data.txt")]).toEqual(["ior\n", "local"]);
});

test("a recipe from an npm package ships, and can reuse another recipe", async () => {
  const registry = await startRegistry();
  const files = await startOrigin({ "/logo": "logo" });
  const code = (word) => `exports.banner = { async install(part) {
    const { path } = await part.use("download", { url: part.required("url"), path: "logo.txt" });
    await part.use("mkfile", { path: "banner.txt", content: "${word} " + require("fs").readFileSync(path) + " " + require("helper") });
  } };`;
  registry.publish({ name: "helper", version: "1.0.0" });
  for (const version of ["1.2.0", "2.0.0"])
    registry.publish(
      { name: "@acme/recipes", version, dependencies: { helper: "1" } },
      { "index.js": code(version) },
    );
  const source = folder({
    "release.cfg": `[release]\nparts = a\n[a]\nrecipe = @acme/recipes@^1:banner\nurl = ${files.url}/logo`,
  });
  const { root } = await releaseAndInstall(source, [], { home: registry.home });
  expect(read(root, "banner.txt").trim()).toBe("1.2.0 logo helper@1.0.0");
  expect(distributed(root)).toEqual(["acme-recipes-1.2.0.tgz", "helper-1.0.0.tgz", "logo"]);
  failed(
    await cli([source, "a:recipe=no-such-package"], { home: registry.home }),
    "RECIPE_UNKNOWN",
  );
});

test("`init` writes what detection found, which builds, and it never overwrites", async () => {
  const root = folder({ "package.json": { name: "app", scripts: { build: "touch out" } } });
  succeeded(await cli(["init"], { cwd: root }));
  expect(read(root, "release.cfg")).toMatch(
    /parts = npm\n\n# .*package\.json.*\n\[npm\]\nrecipe = npm\n/,
  );
  succeeded(await cli(["build"], { cwd: root }));
  expect(exists(root, "out")).toBe(true);
  failed(await cli(["init", root]), "CONFIG_EXISTS");
});

test("an argument for a section that nothing has is pointed out", async () => {
  const { stderr } = succeeded(
    await cli(["build", project(`[release]\nparts = web\n${part("web")}`), "wbe:value=1"]),
  );
  expect(stderr).toContain('section [wbe]. Did you mean "web"?');
});
