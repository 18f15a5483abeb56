import fs from "node:fs";
import path from "node:path";
import ini from "ini";
import type { Client, ClientContext } from "../../ecosystem.js";
import { cacheFolder } from "./cache-folder.js";
import { anyReleaseAge, notingScriptPolicy, npmDefaults } from "./npm-defaults.js";
import { REGISTRY } from "./npmrc.js";
import { FROM_ENVIRONMENT, listNpmSettings, probe } from "./probe.js";
import { seedNpmCache } from "./seed-npm.js";
import { seedPnpmStore } from "./seed-pnpm.js";

type Variables = Record<string, string>;

/** The gateway retries, and answers only once it has the whole file. */
const PATIENCE = "86400000";

/** One client for npm, pnpm, Yarn, Bun and corepack, since they read each other's settings. */
export const npmClient: Client = {
  name: "npm",
  variables: /^(npm|pnpm|yarn|corepack|bun_(config|install))_|^(NODE_PATH|INIT_CWD|BUN_INSTALL)$/i,
  startProbe: listNpmSettings,
  probe: notingScriptPolicy(probe),
  seed: seedPnpmStore,
  configure(context) {
    const cache = cacheFolder(context.folder, context.home, "npm-cache");
    context.meanwhile((signal) => seedNpmCache(cache, context.shipped, signal));
    const defaults = npmDefaults(context);
    for (const tool of ["pnpm", "yarn", "berry", "bun"])
      write(
        registriesFile(context.home, tool),
        ini.stringify({ ...defaults, ...registries(context, tool) }),
      );
    return {
      ...configureNpm(context, cache, defaults),
      ...(context.release.mode === "install" && anyReleaseAge(context.root)),
      ...configurePnpm(context),
      ...configureYarn(context),
      ...configureBun(context),
      ...configureCorepack(context),
      ...localHeaders(),
      // A release has no .git for hooks to go in, and Turborepo would hide the gateway from tasks.
      HUSKY: "0",
      TURBO_ENV_MODE: "loose",
      // Tools that look for a newer self or report their use do so only now and then.
      NO_UPDATE_NOTIFIER: "1",
      DO_NOT_TRACK: "1",
    };
  },
};

/** An .npmrc that holds the registries of `tool`. Yarn 2 and later is `berry`. */
export function registriesFile(home: string, tool: string): string {
  return path.join(home, ".config/source-release", `${tool}.npmrc`);
}

function configureNpm(context: ClientContext, cache: string, defaults: Variables): Variables {
  const { gateway, authorityFile, folder, home } = context;
  // These go in the environment, which wins over a project's .npmrc.
  return prefixed("npm_config_", {
    ...marked(context, FROM_ENVIRONMENT),
    userconfig: write(
      path.join(folder, "npmrc"),
      ini.stringify({ ...defaults, ...marked(context, "") }),
    ),
    globalconfig: path.join(folder, "global-npmrc"),
    cache,
    // `npx` would run a globally installed package rather than fetch it.
    prefix: path.join(home, ".local"),
    proxy: gateway.url,
    https_proxy: gateway.url,
    noproxy: "nothing.invalid",
    cafile: authorityFile,
    offline: "false",
    audit: "false",
    fund: "false",
    progress: "false",
    update_notifier: "false",
    fetch_retries: "0",
    fetch_timeout: PATIENCE,
  });
}

/** Up to version 10, pnpm reads npm's variables. */
function configurePnpm(context: ClientContext): Variables {
  const { gateway, authorityFile, home } = context;
  return prefixed("pnpm_config_", {
    ...marked(context, `${FROM_ENVIRONMENT}pnpm:`),
    ...(context.release.mode === "install" && { minimum_release_age: "0" }),
    npmrc_auth_file: registriesFile(home, "pnpm"),
    http_proxy: gateway.url,
    https_proxy: gateway.url,
    no_proxy: "nothing.invalid",
    cafile: authorityFile,
    offline: "false",
    update_notifier: "false",
    fetch_retries: "0",
    fetch_timeout: PATIENCE,
  });
}

/** Yarn 2 and later stops at a YARN_ variable that it does not know, so Yarn 1 gets a file. */
function configureYarn(context: ClientContext): Variables {
  const { gateway, home } = context;
  const classic = `network-timeout ${PATIENCE}\ndisable-self-update-check true\n`;
  write(path.join(home, ".yarnrc"), classic);

  const { registry, ...scopes } = registries(context, "berry");
  const plain = Object.values(registries(context, "berry")).filter((url) =>
    url.startsWith("http:"),
  );
  const server = (url?: string): object => ({ npmRegistryServer: url?.replace(/\/$/, "") });
  const berry = {
    ...server(registry),
    npmScopes: Object.fromEntries(
      Object.entries(scopes).map(([key, url]) => [key.slice(1, key.indexOf(":")), server(url)]),
    ),
    unsafeHttpWhitelist: plain.flatMap((url) => URL.parse(url)?.hostname ?? []),
  };
  write(path.join(home, ".yarnrc.yml"), JSON.stringify(berry));
  const forced = marked(context, `${FROM_ENVIRONMENT}berry:`).registry;
  return prefixed("YARN_", {
    ...(forced && { NPM_REGISTRY_SERVER: forced.replace(/\/$/, "") }),
    HTTP_PROXY: gateway.url,
    HTTPS_PROXY: gateway.url,
    HTTP_TIMEOUT: PATIENCE,
    HTTP_RETRY: "0",
    ENABLE_TELEMETRY: "0",
    ENABLE_PROGRESS_BARS: "0",
  });
}

function configureBun(context: ClientContext): Variables {
  write(path.join(context.home, ".npmrc"), ini.stringify(registries(context, "bun")));
  const forced = marked(context, `${FROM_ENVIRONMENT}bun:`).registry;
  return {
    ...(forced && { BUN_CONFIG_REGISTRY: forced }),
    BUN_CONFIG_HTTP_RETRY_COUNT: "0",
    // In seconds, and close to the most that Bun takes.
    BUN_CONFIG_HTTP_IDLE_TIMEOUT: "14000",
  };
}

function configureCorepack(context: ClientContext): Variables {
  const { registry } = registries(context, "corepack");
  // Signatures were checked when the release was made, and the target may have other keys.
  const keys = context.release.mode === "install" ? "0" : process.env.COREPACK_INTEGRITY_KEYS;
  return prefixed("COREPACK_", {
    ...(registry && { NPM_REGISTRY: registry.replace(/\/$/, "") }),
    ...(keys !== undefined && { INTEGRITY_KEYS: keys }),
    DEFAULT_TO_LATEST: "0",
    ENABLE_AUTO_PIN: "0",
    ENABLE_DOWNLOAD_PROMPT: "0",
  });
}

/** node-gyp fetches headers for one exact Node version, unless it is shown the installed ones. */
function localHeaders(): Variables {
  const prefix = path.resolve(fs.realpathSync(process.execPath), "../..");
  if (!fs.existsSync(path.join(prefix, "include/node/node.h"))) return {};
  return { npm_config_nodedir: prefix, npm_package_config_node_gyp_nodedir: prefix };
}

function registries(context: ClientContext, tool: string): Variables {
  const marks = ["", FROM_ENVIRONMENT, `${tool}:`, `${FROM_ENVIRONMENT}${tool}:`];
  return Object.assign({}, ...marks.map((mark) => marked(context, mark)));
}

/** The recorded registries whose keys start with `mark`, without it. */
function marked({ indexes }: ClientContext, mark: string): Variables {
  return Object.fromEntries(
    Object.entries(indexes)
      .filter(([key]) => key.startsWith(mark) && REGISTRY.test(key.slice(mark.length)))
      .map(([key, url]) => [key.slice(mark.length), url]),
  );
}

function write(file: string, text: string): string {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
  return file;
}

export function prefixed(prefix: string, settings: Variables): Variables {
  return Object.fromEntries(Object.entries(settings).map(([key, value]) => [prefix + key, value]));
}
