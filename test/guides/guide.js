import fs from "node:fs";
import path from "node:path";
import { CLI, offline, ROOT, run, succeeded, userEnvironment } from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { commit } from "../helpers/tools.js";

/** The sections of docs/guides/NAME.md that have commands, by heading: their `text` and `blocks`. */
export function readGuide(name) {
  const sections = read(ROOT, "docs/guides", `${name}.md`)
    .split(/^#+ /m)
    .map((text) => {
      const fenced = [...text.matchAll(/^```(.*)\n([^]*?)^```$/gm)];
      if (fenced.some(([, language]) => language !== "sh"))
        throw new Error(`${name}.md has a block that is not marked sh, so no test would run it.`);
      return [text.split("\n")[0], { text, blocks: fenced.map(([, , script]) => script) }];
    });
  return new Map(sections.filter(([, { blocks }]) => blocks.length > 0));
}

/** Hands out a guide's blocks in the page's order. `left` holds those that no one has taken. */
export function stepsOf(name) {
  const left = [...readGuide(name)].flatMap(([heading, { blocks }]) =>
    blocks.map((script) => ({ heading, script })),
  );
  const next = (words) => {
    const { heading = "no heading", script } = left.shift() ?? {};
    if (heading.includes(words)) return script;
    throw new Error(`The next block of ${name}.md is under "${heading}", not "${words}".`);
  };
  return { next, left };
}

/** Someone with `source-release` on PATH, who types scripts that must succeed unless `attempt`ed. */
export function reader({ home, env: more } = {}) {
  const bin = folder();
  fs.symlinkSync(CLI, path.join(bin, "source-release"));
  const PATH = `${bin}${path.delimiter}${process.env.PATH}`;
  const gitconfig = "[user]\nname = Reader\nemail = reader@example.org\n";
  const env = userEnvironment({
    home: { ".gitconfig": gitconfig, ...home },
    env: { PATH, npm_config_audit: "false", npm_config_update_notifier: "false", ...more },
  });
  const attempt = (script, cwd) => run("sh", ["-ec", script], { cwd, env });
  return {
    attempt,
    online: async (script, cwd) => succeeded(await attempt(script, cwd)),
    offline: async (script, cwd) =>
      succeeded(await offline("sh", ["-ec", script], { cwd, env: { PATH } })),
  };
}

/** A new folder with the guides' project in `app`. Its command prints `ms@VERSION`, of its dependency. */
export async function exampleProject(registry, user) {
  registry.publish({ name: "ms", version: "2.1.2", license: "MIT" });
  const desk = folder({
    "app/package.json": {
      name: "app",
      version: "1.2.0",
      description: "Prints what its dependency exports",
      license: "MIT",
      author: "Reader <reader@example.org>",
      bin: "cli.js",
      dependencies: { ms: "^2.1.2" },
      scripts: { test: "node cli.js" },
    },
    "app/cli.js": '#!/usr/bin/env node\nconsole.log(require("ms"));\n',
  });
  await user.online("npm install --package-lock-only", path.join(desk, "app"));
  commit(path.join(desk, "app"));
  registry.publish({ name: "ms", version: "2.1.3", license: "MIT" });
  return desk;
}
