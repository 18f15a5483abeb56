import fs from "node:fs";
import path from "node:path";
import { stringify } from "smol-toml";
import { basicAuthorization, type Credential, readNetrc } from "../../gateway/upstream-settings.js";
import type { Client, ClientContext, UserSettings } from "../ecosystem.js";
import { indexesFor, IndexList, isRemote, withoutEmpty } from "./index-list.js";
import { readPipSettings } from "./pip-settings.js";
import {
  indexesInEnvironment,
  indexesUnder,
  indexesInUserFiles,
  type UvIndex,
} from "./uv-settings.js";

export const uvClient: Client = {
  name: "uv",
  variables: /^UV(_|$)|^CONDA_PREFIX$/,
  probe,
  configure,
};

/** Takes the user's indexes away from one run of uv. */
export const WITHOUT_USER_INDEXES = {
  UV_DEFAULT_INDEX: undefined,
  UV_INDEX: undefined,
  UV_FIND_LINKS: undefined,
  XDG_CONFIG_DIRS: "/nonexistent",
};

async function probe(root: string): Promise<UserSettings> {
  const list = new IndexList();
  const { indexes: inFiles, noIndex } = indexesInUserFiles();
  const inEnvironment = indexesInEnvironment();
  const all = [...inEnvironment, ...inFiles];
  // Variables win over a project's own settings, and files do not.
  for (const { kind, url, name } of inEnvironment) list.add(`env-${kind}`, [url], name);
  for (const { kind, url, name } of inFiles) list.add(kind, [url], name);
  const chosen = all.find(({ kind }) => kind === "default");
  // Someone who has set up only pip still needs build requirements from their own index.
  if (!chosen) list.add("default", [readPipSettings()["index-url"] ?? ""]);
  if (noIndex || (chosen && !isRemote(chosen.url))) list.indexes["no-index"] = "true";
  if (process.env.UV_INDEX_STRATEGY) list.indexes.strategy = process.env.UV_INDEX_STRATEGY;
  list.credentials.push(...[...all, ...indexesUnder(root)].flatMap(credentialOf));
  return list;
}

function credentialOf({ name, url, needsLogin }: UvIndex): Credential[] {
  const address = URL.parse(url);
  if (!name || !address) return [];
  const [user, password] = loginVariables(name).map((variable) => process.env[variable]);
  const authorization =
    user || password
      ? basicAuthorization(user ?? "", password ?? "")
      : needsLogin && readNetrc().get(address.hostname);
  // As for uv, it also holds for the index's files, wherever they are on that server.
  return authorization
    ? [false, true].map((loose) => ({ prefix: url, headers: { authorization }, loose }))
    : [];
}

function loginVariables(name: string): string[] {
  return ["USERNAME", "PASSWORD"].map(
    (field) => `UV_INDEX_${name.toUpperCase().replace(/\W/g, "_")}_${field}`,
  );
}

function configure({ indexes, folder, root }: ClientContext): Record<string, string> {
  const tables = (kind: string, more = {}): object[] =>
    indexesFor(indexes, kind).map(({ url, label }) => ({
      ...(label && { name: label }),
      url,
      ...more,
    }));
  const settings = {
    index: [
      ...tables("extra"),
      ...tables("explicit", { explicit: true }),
      ...tables("default", { default: true }).slice(0, 1),
    ],
    "find-links": indexesFor(indexes, "links").map(({ url }) => url),
    ...(indexes["no-index"] && { "no-index": true }),
  };
  fs.mkdirSync(path.join(folder, "uv"));
  fs.writeFileSync(path.join(folder, "uv/uv.toml"), stringify(settings));
  const forced = (kind: string): string[] =>
    indexesFor(indexes, `env-${kind}`).map(({ url, label }) => (label ? `${label}=${url}` : url));
  // The gateway puts the real login in place of this one.
  const logins = indexesUnder(root).flatMap(({ name, needsLogin }) =>
    name && needsLogin ? loginVariables(name) : [],
  );
  return withoutEmpty({
    ...Object.fromEntries(logins.map((variable) => [variable, "-"])),
    // uv takes the first system file that it finds, so this one hides /etc/uv/uv.toml.
    XDG_CONFIG_DIRS: [folder, process.env.XDG_CONFIG_DIRS || "/etc/xdg"].join(":"),
    UV_DEFAULT_INDEX: forced("default")[0],
    UV_INDEX: forced("extra").join(" "),
    UV_FIND_LINKS: forced("links").join(","),
    UV_INDEX_STRATEGY: indexes.strategy,
    UV_CACHE_DIR: path.join(folder, "cache"),
    UV_PYTHON_DOWNLOADS: "never",
    UV_NO_PROGRESS: "1",
    UV_HTTP_RETRIES: "0",
    UV_HTTP_TIMEOUT: "86400",
  });
}
