import path from "node:path";
import { bareEnvironment, cli, run, succeeded } from "../../../helpers/cli.js";
import { folder, write } from "../../../helpers/files.js";
import { startRegistry } from "../../../helpers/registry.js";

export const NODE_SCRIPT = "#!/usr/bin/env node\n";

/** Publishes `demo`, whose command prints its version, that of `needed`, and its arguments. */
export function publishDemo(registry, version, bin = { demo: "cli.js" }) {
  registry.publish(
    { name: "demo", version, bin, dependencies: { needed: "^1" } },
    {
      "cli.js": `${NODE_SCRIPT}if (require.main === module) console.log(require("./"), require("needed"), ...process.argv.slice(2));`,
      "lib/api.js": `exports.tools = { name: "tools", async show(...args) { console.log(this.name, JSON.stringify(args)); return 3; } };`,
    },
  );
}

/** A registry with demo 0.1.0 to 0.3.0, needed 1.0.0 and 2.0.0, and the ES module `@acme/modern`. */
export async function demoRegistry() {
  const registry = await startRegistry();
  for (const version of ["1.0.0", "2.0.0"]) {
    const files = { "tool.sh": '#!/bin/sh\necho shell "$@"; exit 4\n' };
    registry.publish({ name: "needed", version, bin: { "needed-tool": "tool.sh" } }, files);
  }
  for (const version of ["0.1.0", "0.2.0", "0.3.0"]) publishDemo(registry, version);
  const exports = { ".": { import: "./main.js" } };
  registry.publish(
    { name: "@acme/modern", version: "1.0.0", type: "module", exports, bin: "cli.js" },
    {
      "main.js": 'export default () => console.log("modern called"); export const kind = "esm";',
      "cli.js": `${NODE_SCRIPT}import { kind } from "./main.js"; console.log(await kind);`,
    },
  );
  return registry;
}

/** A project, at an awkward path, whose part `it` uses the recipe. `build` takes its options. */
export function project(registry, files = {}) {
  const root = write(path.join(folder(), "a b#%'é"), { "release.cfg": "", ...files });
  const build = (options, ...args) => {
    write(root, { "release.cfg": `[release]\nparts = it\n[it]\nrecipe = packages\n${options}\n` });
    return cli(["build", root, ...args], { home: registry.home });
  };
  return { root, build, builds: async (...rest) => succeeded(await build(...rest)) };
}

/** Runs `bin/NAME` of the project at `root` from another folder. */
export function command(root, name, args = [], { env, home } = {}) {
  const options = { cwd: folder(), env: { ...bareEnvironment(home), ...env } };
  return run(path.join(root, "bin", name), args, options);
}

/** What that command prints. It must succeed, with nothing on standard error. */
export async function output(...rest) {
  const { stdout, stderr } = succeeded(await command(...rest));
  return (stdout + stderr).trim();
}
