import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { readToml } from "../../config/toml.js";
import { words } from "../../config/values.js";
import { isFile } from "../../support/paths.js";
import { at, listAt, type Table, textAt, textsAt } from "./project-files.js";

export interface UvIndex {
  /** `default` replaces the public index, `explicit` serves only packages that name it. */
  kind: "default" | "extra" | "explicit" | "links";
  url: string;
  name?: string;
  /** uv refuses to ask it without a password. */
  needsLogin?: boolean;
}

/** The indexes in the user's and the system's uv.toml, the user's first. */
export function indexesInUserFiles(): { indexes: UvIndex[]; noIndex: boolean } {
  const { UV_CONFIG_FILE, UV_NO_CONFIG, XDG_CONFIG_HOME, XDG_CONFIG_DIRS } = process.env;
  const inFolder = (folder: string): string => path.join(folder, "uv/uv.toml");
  const system = [...(XDG_CONFIG_DIRS || "/etc/xdg").split(":"), "/etc"].map(inFolder);
  const usual = [
    inFolder(XDG_CONFIG_HOME || path.join(os.homedir(), ".config")),
    system.find(isFile),
  ];
  const files = UV_CONFIG_FILE ? [UV_CONFIG_FILE] : UV_NO_CONFIG ? [] : usual;
  const tables = files.map(readLoosely);
  return {
    indexes: tables.flatMap(indexesIn),
    noIndex: tables.some((table) => table["no-index"] === true),
  };
}

export function indexesInEnvironment(): UvIndex[] {
  const variables = {
    UV_DEFAULT_INDEX: "default",
    UV_INDEX_URL: "default",
    UV_INDEX: "extra",
    UV_EXTRA_INDEX_URL: "extra",
    UV_FIND_LINKS: "links",
  } as const;
  return Object.entries(variables).flatMap(([variable, kind]) => {
    const text = process.env[variable] ?? "";
    return words(kind === "links" ? text.replaceAll(",", " ") : text).map((word) => {
      const [, name, url = word] = /^([\w.-]+)=(.*)/.exec(word) ?? [];
      return { kind, url, name };
    });
  });
}

/** The indexes that a project at `root`, or in a folder right under it, names. */
export function indexesUnder(root: string): UvIndex[] {
  return [".", ...fs.readdirSync(root)].flatMap((name) => indexesInProject(path.join(root, name)));
}

export function indexesInProject(directory: string): UvIndex[] {
  return [
    ...indexesIn(readLoosely(path.join(directory, "uv.toml"))),
    ...indexesIn(at(readLoosely(path.join(directory, "pyproject.toml")), "tool", "uv")),
  ];
}

function indexesIn(settings: unknown): UvIndex[] {
  const named = listAt(settings, "index").map((index): UvIndex => {
    const kinds = {
      links: at(index, "format") === "flat",
      explicit: at(index, "explicit"),
      default: at(index, "default"),
    };
    return {
      kind: (["links", "explicit", "default"] as const).find((kind) => kinds[kind]) ?? "extra",
      url: textAt(index, "url") ?? "",
      name: textAt(index, "name"),
      needsLogin: at(index, "authenticate") === "always",
    };
  });
  const plain = (kind: UvIndex["kind"], urls: string[]): UvIndex[] =>
    urls.map((url) => ({ kind, url }));
  return [
    ...named,
    ...plain("default", words(textAt(settings, "index-url") ?? "")),
    ...plain("extra", textsAt(settings, "extra-index-url")),
    ...plain("links", textsAt(settings, "find-links")),
  ];
}

/** These files are read for every project, and a broken one is for uv to report. */
function readLoosely(file: string | undefined): Table {
  try {
    return (file && readToml<Table>(file)) || {};
  } catch {
    return {};
  }
}
