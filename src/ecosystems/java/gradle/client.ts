import fs from "node:fs";
import path from "node:path";
import type { Client, ClientContext } from "../../ecosystem.js";
import { jvmProperties } from "../jvm-client.js";
import { storesIn } from "../stores.js";
import { ADD_REPOSITORIES, REPORT } from "./init-scripts.js";
import { probeGradle, STAND_IN } from "./probe.js";
import { formatProperties } from "./properties.js";

/** The file in Gradle's home that names the user's init scripts that could not be followed. */
export const UNREAD = "unread-scripts";

export const gradleClient: Client = {
  name: "gradle",
  variables: /^GRADLE_(USER_HOME|RO_DEP_CACHE)$/,
  probe: probeGradle,
  configure,
};

function configure(context: ClientContext): Record<string, string> {
  const home = storesIn(context.temporary).gradle;
  fs.mkdirSync(path.join(home, "init.d"), { recursive: true });
  const write = (name: string, text: string): void =>
    fs.writeFileSync(path.join(home, name), text, { mode: 0o600 });
  const settings = (kind: string): Array<[string, string]> =>
    Object.entries(context.indexes)
      .filter(([key]) => key.startsWith(`${kind} `))
      .map(([key, value]) => [key.slice(kind.length + 1), value]);
  const values = (kind: string): Array<[string, string]> =>
    settings(kind).map(([name, value]) => [name, JSON.parse(value) as string]);

  // These win over the project's own gradle.properties, which may name a proxy or ask for a daemon.
  const system = Object.entries(jvmProperties(context));
  write(
    "gradle.properties",
    formatProperties([
      ...values("property"),
      ...system.map(([name, value]) => [`systemProp.${name}`, value] as const),
      ["org.gradle.daemon", "false"],
      ["org.gradle.welcome", "never"],
    ]),
  );
  write("init.d/report.gradle", REPORT);
  const repositories = settings("repository")
    .sort()
    .map(([key, place]) => ({ use: key.split(" ")[0], place }));
  if (repositories.length > 0) {
    write("repositories.json", JSON.stringify(repositories));
    write("init.d/repositories.gradle", ADD_REPOSITORIES);
  }
  write(
    UNREAD,
    settings("unread")
      .map(([name]) => name)
      .join(", "),
  );
  const variables = values("variable").filter(
    ([name, value]) => value !== STAND_IN || process.env[name] === undefined,
  );
  return { ...Object.fromEntries(variables), GRADLE_USER_HOME: home };
}
