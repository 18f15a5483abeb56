import fs from "node:fs";
import type { Addition } from "../../bundle/archive.js";
import { installerName } from "../../bundle/installer.js";
import { ownFile } from "../../support/own-files.js";
import { type Platform, platformName } from "../../support/platform.js";
import { type ShippedToolchain, toolchainFolder } from "../../support/standalone.js";
import { shellQuote } from "../../support/text.js";

/** Variables that would lead a shipped toolchain to the files of the machine's own. */
export const UNSET = ["GOROOT", "GOTOOLDIR", "PYTHONHOME", "RUSTC", "RUSTDOC"];

/** `install.sh`, under another name if the project at `tree` has a file of that one. */
export function installScript(
  tree: string,
  toolchains: readonly ShippedToolchain[],
  platform: Platform,
): Addition {
  const present = new Set(fs.readdirSync(tree).map((name) => name.toLowerCase()));
  let name = "install.sh";
  for (let count = 1; present.has(name); count++)
    name = `install-release${count > 1 ? `-${count}` : ""}.sh`;
  const calls = toolchains.map((toolchain, position) => {
    const words = [toolchain.file, toolchain.sha256, toolchainFolder(toolchain)].map(shellQuote);
    return `${position === 0 ? "use_node" : "use_toolchain"} ${words.join(" ")}`;
  });
  const values: Record<string, string> = {
    SCRIPT: name,
    INSTALLER: installerName(tree),
    PLATFORM: platformName(platform),
    UNSET: UNSET.join(" "),
    TOOLCHAINS: calls.join("\n"),
  };
  const template = fs.readFileSync(ownFile("templates/install.sh"), "utf8");
  const content = template.replace(/@([A-Z]+)@/g, (_, key: string) => values[key]!);
  return { path: name, content, executable: true };
}
