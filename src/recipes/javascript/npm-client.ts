import fs from "node:fs";
import path from "node:path";
import ini from "ini";
import {
  basicAuthorization,
  type Credential,
  readIfPresent,
  splitCredential,
} from "../../gateway/upstream-settings.js";
import { findCommand } from "../../paths.js";
import { runProcess } from "../../processes.js";
import type { Client, ClientContext, UserSettings } from "../ecosystem.js";

type Settings = Record<string, unknown>;

const REGISTRY = /^(@[^:]+:)?registry$/;
/** Marks a setting that came from the environment, and so wins over the project's own .npmrc. */
const FROM_ENVIRONMENT = "env:";

export const npmClient: Client = {
  name: "npm",
  variables: /^npm_|^(NODE_PATH|INIT_CWD)$/i,
  probe,
  configure,
};

async function probe(
  root: string,
  task: { temporary: string; signal?: AbortSignal },
): Promise<UserSettings | undefined> {
  if (!findCommand("npm")) return undefined;
  const { temporary: cwd, signal } = task;
  const args = [
    "config",
    "list",
    "--json",
    "--location=global",
    "--no-update-notifier",
    `--cache=${cwd}`,
  ];
  const { status, stdout } = await runProcess("npm", args, { cwd, signal });
  const effective = (status === 0 ? JSON.parse(stdout) : {}) as Settings;
  // npm prints no credentials, so its files are read too.
  const user = {
    registry: effective.registry,
    ...readNpmrc(effective.globalconfig),
    ...readNpmrc(effective.userconfig),
  };
  const environment = fromEnvironment();
  const all = { ...user, ...readNpmrc(path.join(root, ".npmrc")), ...environment } as Settings;

  const indexes: Record<string, string> = {};
  const credentials = readCredentials(all);
  for (const [mark, settings] of [
    ["", user],
    [FROM_ENVIRONMENT, environment],
  ] as const) {
    for (const [key, value] of Object.entries(settings)) {
      if (!REGISTRY.test(key) || typeof value !== "string") continue;
      const split = splitCredential(value);
      indexes[mark + key] = split.url.replace(/\/*$/, "/");
      credentials.push(...split.credentials);
    }
  }
  const [httpProxy, httpsProxy = httpProxy, noProxy] = ["proxy", "https-proxy", "noproxy"].map(
    (key) => (typeof all[key] === "string" && all[key] ? all[key] : undefined),
  );
  const authorities = [
    typeof all.cafile === "string" ? readIfPresent(path.resolve(root, all.cafile)) : "",
    ...[all.ca ?? []].flat().map(String),
  ];
  return {
    indexes,
    credentials,
    authorities,
    proxy: httpsProxy ? { httpProxy, httpsProxy, noProxy } : undefined,
  };
}

function readNpmrc(file: unknown): Settings {
  const expand = (text: string): string =>
    text.replace(/\$\{(\w+)\??\}/g, (_, name: string) => process.env[name] ?? "");
  const entries = Object.entries(ini.parse(typeof file === "string" ? readIfPresent(file) : ""));
  return Object.fromEntries(
    entries.map(([key, value]) => [expand(key), typeof value === "string" ? expand(value) : value]),
  );
}

function fromEnvironment(): Settings {
  return Object.fromEntries(
    Object.entries(process.env).flatMap(([name, value]) => {
      const key = /^npm_config_(.+)/i.exec(name)?.[1];
      if (!key || !value) return [];
      return [[key.startsWith("//") ? key : key.toLowerCase().replace(/(?!^)_/g, "-"), value]];
    }),
  );
}

function readCredentials(settings: Settings): Credential[] {
  const prefixes = new Set(
    Object.keys(settings).flatMap((key) => /^(\/\/.+):\w+$/.exec(key)?.[1] ?? []),
  );
  return [...prefixes].flatMap((prefix) => {
    const [token, auth, user, password] = ["_authToken", "_auth", "username", "_password"].map(
      (key) => String(settings[`${prefix}:${key}`] ?? ""),
    );
    const authorization =
      (token && `Bearer ${token}`) ||
      (auth && `Basic ${auth}`) ||
      (user && password && basicAuthorization(user, Buffer.from(password, "base64").toString()));
    // npm also sends a registry's credential with that host's tarballs, wherever their path is.
    const host = prefix.replace(/^(\/\/[^/]+).*/, "$1");
    const scheme = (place: string): string =>
      isPlainHttp(place, settings) ? place : `https:${place}`;
    return authorization
      ? [prefix, host].map((place) => ({ prefix: scheme(place), headers: { authorization } }))
      : [];
  });
}

/** A token goes over plain HTTP only to a registry that the user has named that way. */
function isPlainHttp(place: string, settings: Settings): boolean {
  const origin = `http://${place.split("/")[2]}`;
  return Object.entries(settings).some(
    ([key, value]) => REGISTRY.test(key) && `${value}/`.startsWith(`${origin}/`),
  );
}

function configure({
  indexes,
  gateway,
  authorityFile,
  folder,
  home,
}: ClientContext): Record<string, string> {
  const forced = (key: string): boolean => key.startsWith(FROM_ENVIRONMENT);
  const settings = Object.entries(indexes);
  const [userconfig, globalconfig] = [
    path.join(folder, "npmrc"),
    path.join(folder, "global-npmrc"),
  ];
  fs.writeFileSync(
    userconfig,
    ini.stringify(Object.fromEntries(settings.filter(([key]) => !forced(key)))),
  );
  // These go in the environment, which wins over a project's .npmrc.
  const overrides = {
    ...Object.fromEntries(
      settings
        .filter(([key]) => forced(key))
        .map(([key, url]) => [key.slice(FROM_ENVIRONMENT.length), url]),
    ),
    userconfig,
    globalconfig,
    cache: path.join(folder, "cache"),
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
    // The gateway retries, and answers only once it has the whole file.
    fetch_retries: "0",
    fetch_timeout: "86400000",
  };
  return {
    ...Object.fromEntries(
      Object.entries(overrides).map(([key, value]) => [`npm_config_${key}`, value]),
    ),
    ...localHeaders(),
    // A release has no .git for hooks to go in, and Turborepo would hide the gateway from tasks.
    HUSKY: "0",
    TURBO_ENV_MODE: "loose",
  };
}

/** node-gyp fetches headers for one exact Node version, unless it is shown the installed ones. */
function localHeaders(): Record<string, string> {
  const prefix = path.resolve(fs.realpathSync(process.execPath), "../..");
  if (!fs.existsSync(path.join(prefix, "include/node/node.h"))) return {};
  return { npm_config_nodedir: prefix, npm_package_config_node_gyp_nodedir: prefix };
}
