import fs from "node:fs";
import path from "node:path";
import { platformName } from "../../support/platform.js";
import { listed } from "../../support/text.js";
import { otherPlatforms } from "../../recipes/other-platforms.js";
import { readPackageJson } from "./package-json.js";
import { installDependencies, type Project, withScratchCopy } from "./project.js";

/** Has the package manager fetch what each `--platform` needs, in a copy, so that it ships. */
export async function fetchOtherPlatforms(project: Project): Promise<void> {
  const { part, manager } = project;
  const others = otherPlatforms(part);
  const scripted = new Set<string>();
  for (const platform of others) {
    await withScratchCopy(project, async (copy) => {
      await installDependencies(copy, platform);
      for (const { folder } of [copy.top, ...copy.workspaces])
        for (const found of withInstallScripts(path.join(folder, "node_modules")))
          scripted.add(found);
    });
  }
  if (scripted.size === 0) return;
  part.warn(
    `${manager.command} ran no install scripts for ${others.map(platformName).join(", ")}, so the release lacks whatever ` +
      `those of these packages download there:${listed([...scripted].sort(), Infinity)}`,
  );
}

/** Every package under a node_modules folder, in any layout, that has an install script. */
function withInstallScripts(place: string): string[] {
  if (!fs.existsSync(place)) return [];
  return fs.readdirSync(place, { withFileTypes: true }).flatMap((entry) => {
    const folder = path.join(place, entry.name);
    if (!entry.isDirectory()) return [];
    const json = readPackageJson(folder);
    if (!json) return withInstallScripts(folder);
    const { preinstall, install, postinstall } = json.scripts ?? {};
    const runs = preinstall ?? install ?? postinstall;
    return [
      ...(runs ? [`${json.name}@${json.version}`] : []),
      ...withInstallScripts(path.join(folder, "node_modules")),
    ];
  });
}
