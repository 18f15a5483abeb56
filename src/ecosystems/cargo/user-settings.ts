import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { sha256 } from "../../cache/digest.js";
import { readToml } from "../../config/toml.js";
import { type Credential, splitCredential } from "../../gateway/upstream-settings.js";
import { findProjectFiles } from "../../support/project-files.js";
import { once } from "../../support/once.js";
import { findCommand, readIfPresent } from "../../support/paths.js";
import type { Task } from "../../support/events.js";
import type { UserSettings } from "../ecosystem.js";
import { type ProviderSettings, registryToken, variable } from "./passwords.js";

type Table = Record<string, string | undefined>;

interface CargoConfig extends ProviderSettings {
  registries?: Record<string, Table>;
  source?: Record<string, Table>;
  http?: Table;
}

/**
 * The user's registries and source replacements. A key is a path in Cargo's configuration, or a
 * variable, and its value is the index that is asked. Where the setting has another value, that
 * follows the key after `=`; a release thus drops the setting with the index, if it is unused.
 */
export async function probeCargo(root: string, task: Task): Promise<UserSettings | undefined> {
  if (!findCommand("cargo")) return undefined;
  const usesCargo = once(() => findProjectFiles(root, "Cargo.toml").length > 0);
  try {
    return await readUserSettings(root, usesCargo, task);
  } catch (error) {
    // A fault in Cargo's settings must not stop the release of a project with no Rust in it.
    if (usesCargo()) throw error;
    return undefined;
  }
}

async function readUserSettings(
  root: string,
  usesCargo: () => boolean,
  task: Task,
): Promise<UserSettings> {
  const home = process.env.CARGO_HOME ?? path.join(os.homedir(), ".cargo");
  const user = readSettings(home, "config");
  const project = readSettings(path.join(root, ".cargo"), "config");
  const logins = readSettings(home, "credentials").registries;
  const sources = { ...user.source, ...project.source };
  const registries = { ...user.registries, ...project.registries };
  const setting = (name: string, key: string): string | undefined =>
    process.env[variable(name, key)] ?? logins?.[name]?.[key] ?? registries[name]?.[key];

  const indexes: Record<string, string> = {};
  const credentials: Credential[] = [];
  const publicUrl = (url: string): string => {
    const [, kind = "", rest] = /^(sparse\+)?(http.*)/s.exec(url) ?? [];
    if (!rest) return url;
    const split = splitCredential(rest);
    credentials.push(...split.credentials);
    return kind + split.url;
  };
  /** The index that the source or registry `name` leads to; none for a folder on this machine. */
  const follow = (name: string, depth = 0): string | undefined => {
    const next = sources[name]?.["replace-with"];
    if (next) return depth < 10 ? follow(next, depth + 1) : undefined;
    const url = sources[name]?.registry ?? setting(name, "index");
    return url && /^(?!file:)[\w+]+:\/\//.test(url) ? publicUrl(url) : undefined;
  };
  const record = (key: string, value: string, asked: string): void => {
    indexes[value === asked ? key : `${key}=${value}`] = asked;
  };

  for (const [name, source] of Object.entries(user.source ?? {})) {
    const asked = (name === "crates-io" || source.registry) && follow(name);
    for (const key of ["registry", "replace-with"]) {
      if (asked && source[key]) record(`source.${name}.${key}`, publicUrl(source[key]), asked);
    }
  }
  for (const name of registryNames(registries)) {
    const index = setting(name, "index");
    if (!index) continue;
    const url = publicUrl(index);
    const replaced = Object.keys(sources).find((source) => sources[source]?.registry === index);
    const asked = (replaced && follow(replaced)) || url;
    if (process.env[variable(name, "index")]) record(variable(name, "index"), url, asked);
    else if (user.registries?.[name]?.index) record(`registries.${name}.index`, url, asked);

    if (!url.startsWith("sparse+") || !URL.canParse(url.slice(7))) continue;
    const stored = setting(name, "token");
    const token = usesCargo()
      ? await registryToken({ name, index: url, stored, user, project }, task)
      : stored;
    if (!token) continue;
    // Cargo will not use a private registry without a token. It sends this one wherever it would
    // send the real one, which the gateway swaps in.
    const standIn = `no-${sha256(url).slice(0, 4)}`;
    const credential = { prefix: url.slice(7), headers: { authorization: token } };
    credentials.push({ ...credential, standIn }, { ...credential, loose: true });
    record(variable(name, "token"), standIn, url);
    record(variable(name, "credential-provider"), "cargo:token", url);
  }

  const { CARGO_HTTP_PROXY: proxy = user.http?.proxy, CARGO_HTTP_CAINFO: cainfo } = process.env;
  const proxyUrl = proxy && (proxy.includes("://") ? proxy : `http://${proxy}`);
  const authority = cainfo ?? (user.http?.cainfo && path.resolve(home, "..", user.http.cainfo));
  return {
    indexes,
    credentials,
    authorities: [readIfPresent(authority)],
    proxy: proxyUrl && usesCargo() ? { httpProxy: proxyUrl, httpsProxy: proxyUrl } : undefined,
  };
}

/** Cargo prefers the older name, which has no ending. */
function readSettings(folder: string, name: string): CargoConfig {
  const file = [name, `${name}.toml`].map((each) => path.join(folder, each)).find(fs.existsSync);
  return (file && readToml<CargoConfig>(file, `Cargo's ${path.basename(file)}`)) || {};
}

function registryNames(configured: Record<string, Table>): string[] {
  const fromVariables = Object.keys(process.env).flatMap(
    (name) => /^CARGO_REGISTRIES_(\w+)_INDEX$/.exec(name)?.[1]?.toLowerCase() ?? [],
  );
  return [...Object.keys(configured), ...fromVariables];
}
