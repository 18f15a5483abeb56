import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { commandConfig, failed, needsNamespaces } from "../helpers/cli.js";
import { folder, list, write } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { startRegistry } from "../helpers/registry.js";
import { commit, testWith } from "../helpers/tools.js";
import { readGuide, reader } from "./guide.js";

const [[, opening], ...sections] = readGuide("troubleshooting");

const files = await startOrigin({ "/data": (_, response) => response.writeHead(503).end() });
const mirror = await startOrigin({ "/data": "built" });
const stats = await startOrigin();
/** The page's hosts, which are all that is changed in its commands. */
const onLoopback = (script) =>
  script.replace(
    /https:\/\/(\w+)\.example\.org/g,
    (_, name) => ({ files, mirror, stats })[name].url,
  );

const BUILD = "echo built > out";
const command = (script, more) => ({ "release.cfg": commandConfig(script, more) });
const npm = (more) => ({
  "package.json": { name: "app", version: "1.0.0", scripts: { build: BUILD }, ...more },
});
const EMPTY_LOCK = { name: "app", lockfileVersion: 3, packages: { "": { name: "app" } } };
const USES_DEP = { build: `node -p 'require("dep")' > out` };

async function registryWithDep(options) {
  const registry = await startRegistry(options);
  registry.publish({ name: "dep", version: "1.0.0" }, { "index.js": 'module.exports = "built";' });
  return registry;
}

/** For each heading, a `project` with that fault. Once it is released, it writes "built" to `out`. */
const FAULTS = {
  "`NO_PARTS`": () => ({ project: { "build.sh": BUILD } }),
  "`PACKAGE_MANAGER_AMBIGUOUS`": () => ({
    project: { ...npm(), "package-lock.json": EMPTY_LOCK, "yarn.lock": "# yarn lockfile v1\n" },
  }),
  "`LOCK_UNREAD`": () => ({
    project: { ...npm(), "deno.lock": "{}" },
  }),
  "`TOOL_MISSING`": () => ({
    project: command("made-up-tool", "requires = made-up-tool\n"),
    home: { "tools/bin/made-up-tool": `#!/bin/sh\n[ $# -gt 0 ] || ${BUILD}\n` },
  }),
  "`LOCK_STALE`": async () => ({
    project: {
      ...npm({ dependencies: { dep: "1" }, scripts: USES_DEP }),
      "package-lock.json": EMPTY_LOCK,
    },
    home: (await registryWithDep()).home,
  }),
  "`OUTSIDE_PROJECT`": () => ({
    project: {
      ...npm({ dependencies: { dep: "file:../dep" }, scripts: USES_DEP }),
      "../dep/package.json": { name: "dep", version: "1.0.0" },
      "../dep/index.js": 'module.exports = "built";',
    },
    out: "app/out",
  }),
  "`COMMAND_FAILED`": () => ({
    project: {
      ...command("cp settings.json out"),
      ".gitignore": "settings.json\n",
      "settings.json": "built",
    },
  }),
  "`FETCH_FAILED`": () => ({
    project: command(`curl -fsS ${files.url}/data > out`, "[release]\nretries = 0\n"),
  }),
  "`GATEWAY_BYPASSED`": () => ({
    project: command(`env -i curl -s ${stats.url}/ping || true\n${BUILD}`),
  }),
  "`SECRET_IN_RELEASE`": async () => ({
    project: {
      ...npm({ dependencies: { dep: "1" }, scripts: USES_DEP }),
      ...(await registryWithDep({ token: "made-up-token" })).home,
    },
  }),
  "`PREBUILT_REFUSED`": async () => {
    const registry = await startRegistry();
    registry.publish({ name: "dep", version: "1.0.0" }, { tool: fs.readFileSync("/bin/true") });
    return {
      project: {
        ...npm({ dependencies: { dep: "1" } }),
        "release.cfg": "[release]\nallow-prebuilt = false\n",
      },
      home: registry.home,
    };
  },
  "`PROOF_FAILED`, with a URL": () => ({
    project: command(`curl -s ${files.url}/news-$(date +%s%N) || true\n${BUILD}`),
  }),
  "`PROOF_FAILED`, with a variable": () => ({
    project: command(`set -u; test "$API_URL" = /api\n${BUILD}`),
    env: { API_URL: "/api" },
  }),
  "`PROOF_FAILED`, with other packages": async () => {
    const registry = await registryWithDep();
    registry.publish({ name: "dep", version: "2.0.0" });
    // Both versions ship, and a variable chooses between them.
    const script = `npm cache add dep
      npm install --no-save "dep@$WANTED"
      ${USES_DEP.build}`;
    return {
      project: { ...command(script), "package.json": { private: true } },
      home: registry.home,
      env: { WANTED: "1" },
    };
  },
  "`PROOF_FAILED`, with the release's own files": () => ({
    project: npm({
      scripts: {
        build: "! find . -name manifest.json | grep . && npm run compile",
        compile: BUILD,
      },
    }),
  }),
};

test("each message of the troubleshooting guide has a project that gets it", () => {
  expect(sections.map(([heading]) => heading)).toEqual(Object.keys(FAULTS));
  expect(opening.blocks).toHaveLength(1);
});

for (const [heading, { text, blocks }] of sections) {
  testWith("curl")(`${heading} appears, and its remedy gives a release`, async () => {
    needsNamespaces();
    const { project, home, env, out = "out" } = await FAULTS[heading]();
    const cwd = write(path.join(folder(), "app"), project);
    commit(cwd);
    const user = reader({ home, env });

    const [code] = /[A-Z_]+/.exec(heading);
    const stderr = failed(await user.attempt(opening.blocks[0], cwd), code);
    expect(stderr.slice(stderr.indexOf(`error ${code}`))).toContain(/^> (.*)/m.exec(text)[1]);

    const { stdout } = await user.online(onLoopback(blocks.join("")), cwd);
    expect(stdout).toMatch(/proof +isolated/);
    const archive = path.join(
      cwd,
      list(cwd).find((name) => name.endsWith(".tgz")),
    );
    // The target has the reader's tools, and nothing else of their home.
    const built = await user.offline(
      `PATH=${folder(home)}/tools/bin:$PATH
      tar xf ${archive} --strip-components=1; node install.mjs >&2; cat ${out}`,
      folder(),
    );
    expect(built.stdout.trim()).toBe("built");
  });
}
