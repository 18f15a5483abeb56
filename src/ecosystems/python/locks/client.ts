import os from "node:os";
import path from "node:path";
import { readToml } from "../../../config/toml.js";
import {
  basicAuthorization,
  type Credential,
  splitCredential,
} from "../../../gateway/upstream-settings.js";
import { readIfPresent } from "../../../support/paths.js";
import { findProjectFiles } from "../../../support/project-files.js";
import { decodeLoosely } from "../../../support/text.js";
import type { Client, UserSettings } from "../../ecosystem.js";
import { at, listAt, textAt } from "../project-files.js";
import { expand, splitLogin } from "./addresses.js";

/** The logins that Poetry, PDM and Pipenv would use for the sources that a project names. */
export const lockClient: Client = {
  name: "python-locks",
  variables: /^POETRY_(HTTP_BASIC|PYPI_TOKEN)_|^PDM_PYPI_(USERNAME|PASSWORD)$/,
  probe,
  configure: () => ({}),
};

async function probe(root: string): Promise<UserSettings | undefined> {
  const credentials = findProjectFiles(
    root,
    /^(poetry\.lock|pdm\.lock|Pipfile\.lock|pylock.*\.toml)$/,
  ).flatMap((lock) => {
    const folder = path.dirname(lock);
    const manifest = path.join(
      folder,
      lock.endsWith("Pipfile.lock") ? "Pipfile" : "pyproject.toml",
    );
    const { tool } = tableIn(manifest);
    return [
      ...listAt(tool, "poetry", "source").flatMap(poetryLogin),
      ...listAt(tool, "pdm", "source").flatMap((source) => pdmLogin(source, folder)),
      ...(
        readIfPresent(manifest).match(/(https?:\/\/[^\s"']*\$|(?<=url\s*=\s*["'])\$)[^\s"']+/g) ??
        []
      ).flatMap(loginIn),
    ];
  });
  return credentials.length > 0 ? { indexes: {}, credentials } : undefined;
}

function poetryLogin(source: unknown): Credential[] {
  const name = textAt(source, "name") ?? "";
  const folder = process.env.POETRY_CONFIG_DIR || userFolder("pypoetry");
  const stored = at(tableIn(path.join(folder, "auth.toml")), "http-basic", name);
  const prefix = `POETRY_HTTP_BASIC_${name.toUpperCase().replace(/\W/g, "_")}_`;
  const field = (key: string): string | undefined =>
    process.env[prefix + key.toUpperCase()] ?? textAt(stored, key);
  return login(textAt(source, "url"), field("username"), field("password"));
}

function pdmLogin(source: unknown, project: string): Credential[] {
  const name = textAt(source, "name") ?? "";
  const user = process.env.PDM_CONFIG_FILE || path.join(userFolder("pdm"), "config.toml");
  const tables = [path.join(project, "pdm.toml"), user].map((file) => tableIn(file).pypi);
  const isMain = name === "pypi";
  const field = (key: string): string | undefined =>
    [
      textAt(source, key),
      isMain ? process.env[`PDM_PYPI_${key.toUpperCase()}`] : undefined,
      ...tables.map((table) => textAt(isMain ? table : at(table, name), key)),
    ].find(Boolean);
  return login(splitLogin(field("url") ?? "").url, field("username"), field("password"));
}

/** The login that variables put into a URL. */
function loginIn(written: string): Credential[] {
  const { url, login: text } = splitLogin(written);
  if (!text) return splitCredential(expand(url)).credentials;
  if (expand(text) === text) return [];
  const [user, ...password] = expand(text).split(":").map(decodeLoosely);
  return login(url.replace(/\.git[@#].*/, ".git"), user, password.join(":"));
}

/** It also holds for the index's files, wherever they are on that server. */
function login(url = "", user?: string, password?: string): Credential[] {
  const address = URL.parse(expand(url));
  if (!address || (!user && !password)) return [];
  const authorization = basicAuthorization(expand(user ?? ""), expand(password ?? ""));
  return [{ prefix: address.href, headers: { authorization }, loose: true }];
}

function userFolder(tool: string): string {
  const usual = process.platform === "darwin" ? "Library/Application Support" : ".config";
  return path.join(process.env.XDG_CONFIG_HOME || path.join(os.homedir(), usual), tool);
}

/** A broken file is reported by the part that reads it, if one does. */
function tableIn(file: string): Record<string, unknown> {
  try {
    return readToml(file) ?? {};
  } catch {
    return {};
  }
}
