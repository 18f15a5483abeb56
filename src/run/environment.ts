import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { Manifest } from "../cache/manifest.js";
import { gatewayEnvironment, NETWORK_VARIABLES } from "../gateway/environment.js";
import type { Listening } from "../gateway/address.js";
import { findCommand, realPath } from "../support/paths.js";
import type { ClientContext, ShippedPackage } from "../ecosystems/ecosystem.js";
import type { ReleaseInfo } from "../recipes/recipe.js";
import { clients } from "../ecosystems/table.js";

/** Variables by which toolchains under a user's home are found, and their defaults there. */
const TOOLCHAIN_HOMES = {
  RUSTUP_HOME: ".rustup",
  PYENV_ROOT: ".pyenv",
  RBENV_ROOT: ".rbenv",
  NODENV_ROOT: ".nodenv",
  GOENV_ROOT: ".goenv",
  NVM_DIR: ".nvm",
  VOLTA_HOME: ".volta",
  SDKMAN_DIR: ".sdkman",
  ASDF_DATA_DIR: ".asdf",
  MISE_DATA_DIR: ".local/share/mise",
  MISE_CONFIG_DIR: ".config/mise",
};
const TOOLCHAIN_VARIABLES =
  /^(LANG|LC_\w+|TZ|USER|LOGNAME|TMPDIR|LD_LIBRARY_PATH|JAVA_HOME|GOROOT|RUSTUP_(TOOLCHAIN|AUTO_INSTALL)|(PY|RB|NOD|GO)ENV_VERSION|ASDF_\w+)$/;

/** By these, tools take a machine for a CI runner or a production host, and then fetch other things. */
const ROLE_VARIABLES =
  /^(CI|CI_NAME|CONTINUOUS_INTEGRATION|BUILD_(ID|NUMBER)|RUN_ID|GITHUB_(ACTIONS|EVENT_\w+)|GITLAB_CI|TRAVIS|CIRCLECI|(JENKINS|HUDSON)_URL|TEAMCITY_VERSION|TF_BUILD|BUILDKITE|DRONE|APPVEYOR|CODEBUILD_BUILD_ARN|BITBUCKET_COMMIT|NODE_ENV)$/;

/** Makes an installer the proof. It names the file that gets the URLs which commands asked for. */
export const PROOF_VARIABLE = "SOURCE_RELEASE_PROOF";

export interface EnvironmentOptions {
  root: string;
  home: string;
  temporary: string;
  epoch: number | undefined;
  indexes: Manifest["indexes"];
  release: ReleaseInfo;
  shipped?: readonly ShippedPackage[];
  meanwhile: ClientContext["meanwhile"];
}

/** What a build's commands see: the gateway, a home of their own, and none of the user's caches. */
export async function buildEnvironment(
  gateway: Listening,
  options: EnvironmentOptions,
): Promise<Record<string, string>> {
  const { root, home, temporary, epoch, indexes, release, shipped = [], meanwhile } = options;
  const folder = (name: string): string => fs.mkdtempSync(path.join(temporary, `${name}-`));
  const hidden = [
    NETWORK_VARIABLES,
    ROLE_VARIABLES,
    new RegExp(`^${PROOF_VARIABLE}$`),
    /^XDG_\w+_HOME$|^(OLD)?PWD$/,
    ...clients.map(({ variables }) => variables),
  ];
  const general = gatewayEnvironment(gateway, folder("gateway"));
  const env: Record<string, string> = {
    ...inherited((name) => !hidden.some((pattern) => pattern.test(name))),
    ...toolchainEnvironment(),
    ...general.env,
    HOME: home,
    // A repository that happens to lie above the project says nothing about it.
    GIT_CEILING_DIRECTORIES: path.dirname(root),
    ...(epoch !== undefined && {
      SOURCE_DATE_EPOCH: process.env.SOURCE_DATE_EPOCH ?? String(epoch),
    }),
    ...(release.source.commit && { SOURCE_RELEASE_COMMIT: release.source.commit }),
    ...(release.source.describe && { SOURCE_RELEASE_DESCRIBE: release.source.describe }),
  };
  env.PATH = [path.join(home, ".local/bin"), ...ownNode(folder), env.PATH].join(path.delimiter);
  for (const client of clients) {
    const context = {
      root,
      gateway,
      home,
      temporary,
      release,
      shipped,
      meanwhile,
      authorityFile: general.authorityFile,
      folder: folder(client.name),
    };
    Object.assign(env, await client.configure({ ...context, indexes: indexes[client.name] ?? {} }));
  }
  return env;
}

/** The least that keeps this user's toolchains working once `HOME` has changed. */
export function toolchainEnvironment(): Record<string, string> {
  const homes = Object.entries(TOOLCHAIN_HOMES)
    .map(([name, folder]) => [name, process.env[name] ?? path.join(os.homedir(), folder)] as const)
    .filter(([, folder]) => fs.existsSync(folder));
  // `npm run` and `npx` add a project's installed commands, which would stand in for downloads.
  const folders = (process.env.PATH ?? "")
    .split(path.delimiter)
    .filter((folder) => folder && !/node_modules\/\.bin\/?$/.test(folder));
  return {
    ...inherited((name) => TOOLCHAIN_VARIABLES.test(name)),
    ...Object.fromEntries(homes),
    PATH: [...new Set([...folders, path.dirname(process.execPath)])].join(path.delimiter),
  };
}

/** The user's variables, but for those that describe this machine's toolchains and folders. */
export function portableEnvironment(): Record<string, string> {
  return inherited(
    (name) =>
      !TOOLCHAIN_VARIABLES.test(name) &&
      !(name in TOOLCHAIN_HOMES) &&
      !/^(PATH|HOME|SHELL|XDG_\w+|NODE_(OPTIONS|PATH)|PYTHON(HOME|PATH))$/.test(name),
  );
}

function inherited(keep: (name: string) => boolean): Record<string, string> {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => keep(name))) as Record<
    string,
    string
  >;
}

/** Makes `node` the one that runs this, without putting the rest of its folder first. */
function ownNode(folder: (name: string) => string): string[] {
  const found = findCommand("node");
  if (found && realPath(found) === realPath(process.execPath)) return [];
  const bin = folder("bin");
  fs.symlinkSync(process.execPath, path.join(bin, "node"));
  return [bin];
}
