import os from "node:os";
import { parseBoolean, words } from "../../config/values.js";
import { readIfPresent } from "../../support/paths.js";
import type { Client, ClientContext, UserSettings } from "../ecosystem.js";
import { indexesFor, IndexList, isRemote, withoutEmpty } from "./index-list.js";
import { readPipSettings } from "./pip-settings.js";
import { indexesInEnvironment, indexesInProject, indexesInUserFiles } from "./uv-settings.js";

export const pipClient: Client = {
  name: "pip",
  variables:
    /^(PIP_|SETUPTOOLS_SCM_|VCS_VERSIONING_)|^(PYTHON(PATH|HOME|USERBASE|PYCACHEPREFIX)|VIRTUAL_ENV)$/,
  probe,
  configure,
};

async function probe(root: string): Promise<UserSettings> {
  const settings = readPipSettings();
  const list = new IndexList();
  // pip installs uv, also for someone who has set up only uv.
  const forUv = [
    ...indexesInEnvironment(),
    ...indexesInProject(root),
    ...indexesInUserFiles().indexes,
  ];
  const index =
    settings["index-url"] ??
    forUv.find(({ kind, url }) => kind === "default" && isRemote(url))?.url;
  list.add("index-url", words(index ?? ""));
  for (const name of ["extra-index-url", "find-links"]) list.add(name, words(settings[name] ?? ""));
  list.add(
    "trusted-host",
    words(settings["trusted-host"] ?? "").map((host) => `http://${host}`),
  );
  // A user who has turned the public index off must not get a stranger's package from it.
  if (parseBoolean(settings["no-index"] ?? "") || (index && !isRemote(index)))
    list.indexes["no-index"] = "true";
  const { proxy } = settings;
  return {
    ...list,
    authorities: [readIfPresent(settings.cert?.replace(/^~(?=\/)/, os.homedir()))],
    proxy: proxy ? { httpProxy: proxy, httpsProxy: proxy } : undefined,
  };
}

/** Variables reach the pips that install build requirements too. */
function configure({ indexes, authorityFile, folder }: ClientContext): Record<string, string> {
  const urls = (setting: string): string[] => indexesFor(indexes, setting).map(({ url }) => url);
  const settings = {
    // Only this value keeps pip from reading the machine's files.
    PIP_CONFIG_FILE: os.devNull,
    PIP_INDEX_URL: urls("index-url")[0],
    PIP_EXTRA_INDEX_URL: urls("extra-index-url").join(" "),
    PIP_FIND_LINKS: urls("find-links").join(" "),
    PIP_TRUSTED_HOST: urls("trusted-host").join(" ").replaceAll("http://", ""),
    PIP_NO_INDEX: indexes["no-index"],
    PIP_CERT: authorityFile,
    PIP_CACHE_DIR: folder,
    PIP_DISABLE_PIP_VERSION_CHECK: "1",
    PIP_NO_INPUT: "1",
    PIP_PROGRESS_BAR: "off",
    // The gateway retries, and answers only once it has the whole file.
    PIP_RETRIES: "0",
    PIP_TIMEOUT: "86400",
  };
  return withoutEmpty(settings);
}
