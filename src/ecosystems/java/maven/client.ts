import fs from "node:fs";
import path from "node:path";
import { words } from "../../../config/values.js";
import { xml, xmlFields } from "./xml.js";
import { shellQuote } from "../../../support/text.js";
import type { Client, ClientContext } from "../../ecosystem.js";
import { jvmProperties } from "../jvm-client.js";
import { keepInstalled, restoreInstalled, storesIn } from "../stores.js";
import { probeMaven, type Remote, userFile } from "./user-settings.js";

export const mavenClient: Client = {
  name: "maven",
  variables: /^MAVEN_(OPTS|ARGS|CONFIG|SKIP_RC|USER_HOME|BASEDIR)$/,
  probe: probeMaven,
  configure,
  finish: ({ home, temporary }) => keepInstalled(home, temporary),
};

/** Every `mvn` script reads `~/.mavenrc`, so this reaches a wrapper's Maven and a script's too. */
const MAVENRC = '[ -z "$SOURCE_RELEASE_MAVENRC" ] || . "$SOURCE_RELEASE_MAVENRC"\n';

/** What Maven's own settings.xml holds. It refuses plain HTTP to other machines. */
const HTTP_BLOCKER = {
  id: "maven-default-http-blocker",
  mirrorOf: "external:http:*",
  url: "http://blocked.invalid/",
  blocked: "true",
};

function configure(context: ClientContext): Record<string, string> {
  const { folder, home, temporary } = context;
  const write = (name: string, content: string | Buffer): string => {
    fs.writeFileSync(path.join(folder, name), content, { mode: 0o600 });
    return path.join(folder, name);
  };
  restoreInstalled(home, temporary);
  // Given again, for a script that sets JAVA_TOOL_OPTIONS anew. `mvn` splits these at every space.
  const properties = Object.entries({
    ...jvmProperties(context),
    // From 3.10 on, Maven would fetch each repository's list of groups, which changes daily.
    "aether.remoteRepositoryFilter.prefixes": "false",
  })
    .map(([name, value]) => `-D${name}=${value}`)
    .filter((property) => shellQuote(property) === property);
  const java = `MAVEN_OPTS="${properties.join(" ")} $MAVEN_OPTS"`;
  // These are the global settings, so that a project can still bring its own with --settings.
  const args = ["--global-settings", write("settings.xml", settingsXml(context))];
  const toolchains = userFile("toolchains.xml");
  if (toolchains) args.push("--toolchains", toolchains);
  fs.writeFileSync(path.join(home, ".mavenrc"), MAVENRC);
  const script = `${java}\nset -- "$@" ${args.map(shellQuote).join(" ")}\n`;
  const memory = words(process.env.MAVEN_OPTS ?? "").filter((option) => option.startsWith("-X"));
  return {
    SOURCE_RELEASE_MAVENRC: write("mavenrc", script),
    MAVEN_OPTS: memory.join(" "),
    // Where `mvnw` unpacks Maven.
    MAVEN_USER_HOME: storesIn(temporary).maven,
  };
}

function settingsXml({ indexes, gateway }: ClientContext): string {
  const remotes = Object.entries(indexes)
    .map(([key, url]) => ({ url, ...(JSON.parse(key) as Remote) }))
    .sort((a, b) => a.position - b.position);
  const listed = (wanted: string): string[] =>
    remotes
      .filter(({ kind }) => kind === wanted)
      .map(({ id, url, mirrorOf, releases, snapshots }) =>
        xml(wanted, [
          ...xmlFields({ id, url, mirrorOf }),
          releases && xml("releases", [xml("enabled", releases)]),
          snapshots && xml("snapshots", [xml("enabled", snapshots)]),
        ]),
      );
  const { host, port, username, password } = gateway;
  const proxies = ["http", "https"].map((protocol) =>
    xml("proxy", xmlFields({ id: protocol, protocol, host, port: `${port}`, username, password })),
  );
  const profile = xml("profile", [
    xml("id", "source-release"),
    xml("repositories", listed("repository")),
    xml("pluginRepositories", listed("pluginRepository")),
  ]);
  return xml("settings", [
    xml("proxies", proxies),
    xml("mirrors", [...listed("mirror"), xml("mirror", xmlFields(HTTP_BLOCKER))]),
    xml("profiles", [profile]),
    xml("activeProfiles", [xml("activeProfile", "source-release")]),
  ]);
}
