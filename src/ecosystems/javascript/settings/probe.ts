import path from "node:path";
import { splitCredential } from "../../../gateway/upstream-settings.js";
import { findCommand, readIfPresent } from "../../../support/paths.js";
import { runProcess } from "../../../support/processes.js";
import type { Client, UserSettings } from "../../ecosystem.js";
import { candidates } from "../choose.js";
import { bunSettings } from "./bun.js";
import {
  fromEnvironment,
  type Layers,
  login,
  present,
  readCredentials,
  readNpmrc,
  registriesIn,
  type Settings,
} from "./npmrc.js";
import { pnpmSettings } from "./pnpm.js";
import { berrySettings, yarnSettings } from "./yarn.js";

/** Marks a setting that came from the environment, and so wins over the project's own files. */
export const FROM_ENVIRONMENT = "env:";

type Task = Parameters<Client["probe"]>[1];

/**
 * npm's registries go under their own keys. Every other tool starts from those, and has the keys
 * `TOOL:KEY` for what its own settings change.
 */
export async function probe(root: string, task: Task): Promise<UserSettings | undefined> {
  if (!findCommand("npm")) return undefined;
  const { npm, builtIn } = await npmSettings(root, task);
  const others = await otherSettings(root, npm, builtIn);

  const indexes = {
    ...publicRegistries(npm.user),
    ...publicRegistries(npm.environment, FROM_ENVIRONMENT),
  };
  const inherited = publicRegistries({ ...npm.user, ...npm.environment });
  for (const [tool, { user, project, environment }] of Object.entries(others)) {
    for (const [key, url] of Object.entries(publicRegistries({ ...user, ...project }))) {
      if (url !== inherited[key]) indexes[`${tool}:${key}`] = url;
    }
    for (const [key, url] of Object.entries(publicRegistries(environment))) {
      const changes = url !== inherited[key] || key in user || key in project;
      if (changes) indexes[`${FROM_ENVIRONMENT}${tool}:${key}`] = url;
    }
  }

  // Where two tools have a login for one registry, the project's own tool is believed.
  const used = candidates(root).flatMap((name) => (name === "yarn" ? ["berry", name] : name));
  const order = [...new Set([...used, "npm", ...Object.keys(others)])];
  const tools = order.map((tool) => merged(others[tool] ?? npm));
  const all = tools.filter((_, index) => order[index] === "npm" || used.includes(order[index]!));
  const [httpProxy, httpsProxy = httpProxy, noProxy] = ["proxy", "https-proxy", "noproxy"].map(
    (key) =>
      all
        .map((settings) => settings[key])
        .find((value): value is string => typeof value === "string" && value !== ""),
  );
  const named = tools.flatMap((settings) => Object.values(publicRegistries(settings)));
  return {
    indexes,
    credentials: tools.flatMap((settings) => readCredentials(settings, named)),
    authorities: tools.flatMap(({ cafile, ca }) => [
      typeof cafile === "string" ? readIfPresent(path.resolve(root, cafile)) : "",
      ...[ca ?? []].flat().map(String),
    ]),
    proxy: httpsProxy ? { httpProxy, httpsProxy, noProxy } : undefined,
  };
}

const listings = new WeakMap<Task, Promise<Settings>>();

/** What npm says of its settings outside any project. It is asked once for each task. */
export function listNpmSettings(task: Task): Promise<Settings> {
  const ask = async ({ temporary: cwd, signal }: Task): Promise<Settings> => {
    if (!findCommand("npm")) return {};
    const flags = ["--json", "--location=global", "--no-update-notifier", `--cache=${cwd}`];
    const { status, stdout } = await runProcess("npm", ["config", "list", ...flags], {
      cwd,
      signal,
    });
    return status === 0 ? (JSON.parse(stdout) as Settings) : {};
  };
  if (!listings.has(task)) listings.set(task, ask(task));
  return listings.get(task)!;
}

/** `builtIn` is npm's default registry, if the user has named no other. */
async function npmSettings(root: string, task: Task): Promise<{ npm: Layers; builtIn: unknown }> {
  const { registry, globalconfig, userconfig } = await listNpmSettings(task);
  // npm prints no credentials, so its files are read too.
  const files = { ...readNpmrc(globalconfig), ...readNpmrc(userconfig) };
  const environment = fromEnvironment("npm_config_");
  return {
    npm: {
      user: { registry, ...files },
      project: readNpmrc(path.join(root, ".npmrc")),
      environment,
    },
    builtIn: files.registry || environment.registry ? undefined : registry,
  };
}

async function otherSettings(
  root: string,
  npm: Layers,
  builtIn: unknown,
): Promise<Record<string, Layers>> {
  const { registry } = merged(npm);
  const readers = {
    pnpm: () => pnpmSettings(root),
    yarn: () => yarnSettings(root, { ...merged(npm), registry: registry !== builtIn }),
    berry: () => berrySettings(root, builtIn),
    bun: () => bunSettings(root, registry),
    corepack: () => corepackSettings(builtIn),
  };
  const found: Record<string, Layers> = {};
  for (const [tool, read] of Object.entries(readers)) {
    try {
      found[tool] = await read();
    } catch (error) {
      // A broken file of a tool that the project does not use must not stop its release.
      if (candidates(root).includes(tool === "berry" ? "yarn" : tool)) throw error;
    }
  }
  return found;
}

function corepackSettings(builtIn: unknown): Layers {
  const { registry, token, username, password } = fromEnvironment("corepack_npm_");
  const auth = username && Buffer.from(`${username}:${password ?? ""}`).toString("base64");
  return {
    user: {},
    project: {},
    environment: { ...present({ registry }), ...login(registry ?? builtIn, token, auth) },
  };
}

function merged({ user, project, environment }: Layers): Settings {
  return { ...user, ...project, ...environment };
}

function publicRegistries(settings: Settings, mark = ""): Record<string, string> {
  return Object.fromEntries(
    registriesIn(settings).map(([key, url]) => [
      mark + key,
      splitCredential(url).url.replace(/\/*$/, "/"),
    ]),
  );
}
