import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { words } from "../../config/values.js";
import { basicAuthorization, type Credential } from "../../gateway/upstream-settings.js";
import { findProjectFiles } from "../../support/project-files.js";
import { readIfPresent } from "../../support/paths.js";
import type { Client, ClientContext, UserSettings } from "../ecosystem.js";
import { BUILDOUT_SECTION } from "./buildout-part.js";
import { indexesFor, IndexList } from "./index-list.js";
import { readPipSettings } from "./pip-settings.js";
import { readIni } from "./project-files.js";

export const buildoutClient: Client = {
  name: "buildout",
  variables: /^BUILDOUT_/,
  probe,
  configure,
};

/** Only the indexes are taken. The shared folders that such defaults name would hide downloads. */
async function probe(root: string): Promise<UserSettings> {
  const home = process.env.BUILDOUT_HOME ?? path.join(os.homedir(), ".buildout");
  const defaults = readIni(path.join(home, "default.cfg")).buildout ?? {};
  const list = new IndexList();
  list.add("index", words(defaults.index ?? readPipSettings()["index-url"] ?? ""));
  list.add("find-links", words(defaults["find-links"] ?? ""));
  // Its logins are mostly for uploads, and would displace those that other clients read with.
  const logins = readPypirc();
  if (logins.length > 0 && holdsBuildout(root)) list.credentials.push(...logins);
  return list;
}

function holdsBuildout(root: string): boolean {
  return findProjectFiles(root, /\.(cfg|conf|ini)$|buildout/).some((file) =>
    BUILDOUT_SECTION.test(readIfPresent(file).trimStart()),
  );
}

function readPypirc(): Credential[] {
  return Object.values(readIni(path.join(os.homedir(), ".pypirc"))).flatMap((section) => {
    const { repository, username, password } = section ?? {};
    if (!repository || !username || !password) return [];
    return [
      { prefix: repository, headers: { authorization: basicAuthorization(username, password) } },
    ];
  });
}

function configure({ indexes, folder }: ClientContext): Record<string, string> {
  const settings = ["index", "find-links"].flatMap((option) => {
    const urls = indexesFor(indexes, option).map(({ url }) => url.replaceAll("$", "$$$$"));
    return urls.length > 0 ? [`${option} = ${urls.join("\n  ")}\n`] : [];
  });
  fs.writeFileSync(path.join(folder, "default.cfg"), `[buildout]\n${settings.join("")}`);
  return { BUILDOUT_HOME: folder };
}
