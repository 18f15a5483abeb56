import path from "node:path";
import semver from "semver";
import { splitCredential } from "../../../gateway/upstream-settings.js";
import type { Part } from "../../../recipes/recipe.js";
import { readText } from "../package-json.js";
import { readYaml } from "../read-yaml.js";
import { prefixed } from "../settings/client.js";
import { loginVariables, NO_SECRET } from "../settings/login-variables.js";
import type { Settings } from "../settings/npmrc.js";
import { berryEntries } from "./lock-formats.js";
import { requireInside } from "./lock.js";
import { type Manager, supportedArchitectures } from "./manager.js";
import { type Distribution, provide, writeCommands } from "./provide.js";
import type { Wanted } from "./wanted-version.js";

const BERRY: Distribution = { tool: "berry", package: "@yarnpkg/cli-dist", hashed: "bin/yarn.js" };

/** Yarn 2 and later. */
export async function setUpBerry(part: Part, directory: string, wanted: Wanted): Promise<Manager> {
  const own = (await readYaml(path.join(directory, ".yarnrc.yml"))) ?? {};
  const bundled = typeof own.yarnPath === "string" && !part.options.version && own.yarnPath;
  if (bundled) requireInside(`file:${bundled}`, directory, part);
  const provided = bundled ? undefined : await provide(part, directory, BERRY, wanted);
  const yarn = [
    "env",
    "YARN_IGNORE_PATH=1",
    "node",
    path.resolve(provided?.folder ?? directory, bundled || "bin/yarn.js"),
  ];
  const commands = [writeCommands(part, { yarn, yarnpkg: yarn })];
  const ask = (key: string, args: string[]): Promise<string> =>
    part.remember(key, async () => {
      const options = {
        cwd: directory,
        path: commands,
        env: loginVariables(part, directory),
        capture: true,
      };
      return splitCredential((await part.run("yarn", args, options)).trim()).url;
    });
  const version = provided?.version ?? (await ask("yarn", ["--version"]));
  const from = (first: string): boolean => semver.gte(semver.coerce(version)!, first);

  // Yarn reads the settings of every folder above the project, which on the target are a stranger's.
  const linker = String(own.nodeLinker ?? "pnp");
  const settings = {
    NODE_LINKER: linker,
    NPM_REGISTRY_SERVER: await ask("registry", ["config", "get", "npmRegistryServer"]),
    GLOBAL_FOLDER: path.join(part.home, ".yarn/berry"),
    ENABLE_INLINE_BUILDS: "1",
    ENABLE_NETWORK: "1",
    ...loginSettings(own),
    // These policies were applied when the release was made, and the target's clock may be wrong.
    ...(part.release.mode === "install" && from("4.0.0") && { ENABLE_HARDENED_MODE: "0" }),
    ...(part.release.mode === "install" && from("4.10.0") && { NPM_MINIMAL_AGE_GATE: "0" }),
  };
  return {
    command: "yarn",
    path: commands,
    env: prefixed("YARN_", settings),
    program: { file: yarn.at(-1)!, folder: provided?.folder },
    runArguments: ["run"],
    readLock: (file) => berryEntries(readText(file)),
    install: (locking) => ({
      args: ["install", locking === "frozen" ? "--immutable" : "--no-immutable"],
      creates: [
        "yarn.lock",
        ".pnp.cjs",
        ".pnp.loader.mjs",
        ".yarn/install-state.gz",
        ".yarn/unplugged",
      ],
    }),
    pick(platform) {
      const args = [from("3.0.0") ? "--mode=skip-build" : "--skip-builds"];
      // Before it could pick a platform, Yarn fetched them all.
      if (!from("3.1.0")) return { args };
      const { libc, ...rest } = supportedArchitectures(platform);
      const changed = {
        ...own,
        supportedArchitectures: { ...rest, ...(from("3.2.0") && { libc }) },
      };
      return { args, files: { ".yarnrc.yml": JSON.stringify(changed) } };
    },
    nodeModules: linker === "pnp" ? { YARN_NODE_LINKER: "node-modules" } : undefined,
  };
}

/** Yarn must trust the gateway, and must not stop for want of a login that the gateway adds. */
function loginSettings(own: Settings): Record<string, string> {
  return {
    ...(own.httpsCaFilePath !== undefined && { HTTPS_CA_FILE_PATH: "null" }),
    ...(own.caFilePath !== undefined && { CA_FILE_PATH: "null" }),
    ...(own.npmAlwaysAuth === true &&
      !own.npmAuthToken &&
      !own.npmAuthIdent && { NPM_AUTH_TOKEN: NO_SECRET }),
  };
}
