import fs from "node:fs";
import path from "node:path";
import { alias } from "../../gateway/alias.js";
import { type Credential, splitCredential } from "../../gateway/upstream-settings.js";
import { findProjectFiles } from "../../support/project-files.js";
import { once } from "../../support/once.js";
import { compareText } from "../../support/text.js";
import type { Client, ClientContext, UserSettings } from "../ecosystem.js";
import { readGoSettings } from "./user-settings.js";

export const goClient: Client = {
  name: "go",
  // GOCACHE stays: it holds compiled code, which stands in for no download.
  variables:
    /^GO((NO)?(PROXY|SUMDB)|PRIVATE|INSECURE|AUTH|VCS|FLAGS|ENV|WORK|PATH|BIN|MODCACHE|TOOLCHAIN|111MODULE|OS|ARCH)$/,
  probe,
  configure,
};

/** Makes a URL of a setting. Nothing is ever fetched under it, so no release keeps the setting. */
const WHILE_RECORDING = "recording:";

async function probe(
  root: string,
  task: { temporary: string; signal?: AbortSignal },
): Promise<UserSettings | undefined> {
  const settings = await readGoSettings(task);
  if (!settings) return undefined;
  const { GOPROXY = "", GONOPROXY, ...checks } = settings;

  const indexes: Record<string, string> = {};
  const credentials: Credential[] = [];
  const publicUrl = (url: string): string => {
    const split = splitCredential(url);
    credentials.push(...split.credentials);
    return split.url;
  };
  for (const [name, value] of Object.entries(checks))
    indexes[name] = WHILE_RECORDING + value.replace(/https?:\/\/\S+/, publicUrl);
  // A setting that is no URL would be kept in the release of any project at all.
  const usesGo = once(() => findProjectFiles(root, "go.mod").length > 0);
  const ifUsed = (value: string): string => (usesGo() ? value : WHILE_RECORDING + value);
  if (GONOPROXY) indexes.GONOPROXY = ifUsed(GONOPROXY);

  // Each proxy is a setting, with what follows it in its key, so that an unused one is dropped.
  const list = GOPROXY.replace(/\s/g, "").replace(/(?<=^|[,|])file:[^,|]*[,|]?/g, "");
  const [, proxies = "", last = "off"] = /^(.*?)(?:(?<=^|[,|])(direct|off)(?:[,|].*)?)?$/.exec(
    list,
  )!;
  const entries = [...proxies.matchAll(/([^,|]+)([,|]?)/g)];
  entries.forEach(([, url = "", separator], position) => {
    const end = position === entries.length - 1 && last === "direct" ? last : "";
    const key = `GOPROXY ${String(position).padStart(2, "0")} ${separator || ","}${end}`;
    indexes[key] = publicUrl(url.includes("://") ? url : `https://${url}`);
  });
  if (entries.length === 0) indexes.GOPROXY = ifUsed(last);
  return { indexes, credentials };
}

function configure({
  indexes,
  root,
  home,
  folder,
  release,
}: ClientContext): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const [key, value] of Object.entries(indexes).sort(([a], [b]) => compareText(a, b))) {
    const [name = "", , follows = ""] = key.split(" ");
    // Go sends nothing for loopback to a proxy, and on macOS it ignores SSL_CERT_FILE.
    const text = value.replace(WHILE_RECORDING, "").replace(/https?:\/\/\S+/, alias);
    if (/^GO(NO)?(PROXY|SUMDB)$/.test(name))
      variables[name] = (variables[name] ?? "") + text + follows;
  }
  const hasHistory = release.source.commit && fs.existsSync(path.join(root, ".git"));
  return {
    ...variables,
    // The release's own digests now fix what the checksum database vouched for.
    ...(release.mode === "install" && { GOSUMDB: "off" }),
    GOTOOLCHAIN: "local",
    GOBIN: path.join(home, ".local/bin"),
    // In the project's tree, checks such as `gofmt -l .` would meet it.
    GOMODCACHE: path.join(folder, "mod"),
    // The module cache must be removable. Where the source has no repository of its own to stamp
    // programs from, Go would take one that lies above the project.
    GOFLAGS: `-modcacherw${hasHistory ? "" : " -buildvcs=false"}`,
  };
}
