import os from "node:os";
import path from "node:path";
import { findCommand } from "../../support/paths.js";
import { readIni } from "./project-files.js";

/** The settings that the user's `pip install` would have, read as pip reads them. */
export function readPipSettings(): Record<string, string> {
  const files = configFiles().map((file) => readIni(file));
  const variables = Object.entries(process.env).flatMap(([name, value]) =>
    name.startsWith("PIP_") && value
      ? [[name.slice(4).toLowerCase().replaceAll("_", "-"), value]]
      : [],
  );
  return Object.assign(
    {},
    ...files.map((file) => file.global),
    ...files.map((file) => file.install),
    Object.fromEntries(variables),
  ) as Record<string, string>;
}

/** Later files win. */
function configFiles(): string[] {
  const { PIP_CONFIG_FILE: named, XDG_CONFIG_DIRS, XDG_CONFIG_HOME, VIRTUAL_ENV } = process.env;
  if (named === os.devNull) return [];
  const home = os.homedir();
  const system = (XDG_CONFIG_DIRS || "/etc/xdg").split(":").map((folder) => `${folder}/pip`);
  const user = [
    `${home}/.pip`,
    `${XDG_CONFIG_HOME || `${home}/.config`}/pip`,
    `${home}/Library/Application Support/pip`,
  ];
  const site = VIRTUAL_ENV || path.resolve(findCommand("python3") ?? "/", "../..");
  const folders = [...system, "/etc", ...(named ? [] : user), site];
  return [...folders.map((folder) => path.join(folder, "pip.conf")), ...(named ? [named] : [])];
}
