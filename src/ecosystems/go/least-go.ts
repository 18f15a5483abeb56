import fs from "node:fs";
import path from "node:path";
import { acceptedVersions, highest, type Least, tooOld } from "../../recipes/compiled-versions.js";
import type { Part, RecordedPart } from "../../recipes/recipe.js";
import type { GoPackage } from "./dependencies.js";
import { directives, readWorkspace } from "./module-files.js";

const FACT = "least go";
/**
 * The first Go that can read each directive. The version that `toolchain` names is only a wish,
 * which a Go that may download no other passes over.
 */
const SINCE = { use: "1.18", toolchain: "1.21", godebug: "1.23", tool: "1.24", ignore: "1.25" };

/** Has the release remember the oldest Go that the modules of `packages` allow. */
export async function noteLeastGo(part: Part, packages: readonly GoPackage[]): Promise<void> {
  const others = packages.flatMap(({ module }) =>
    module?.least && !module.isMain
      ? { version: module.least, why: `The go line of ${module.path} ${module.version}`.trim() }
      : [],
  );
  await part.remember(FACT, () => JSON.stringify(highest(others) ?? null));
  part.needs({ command: "go", accepts: acceptedVersions(await leastGo(part), await here(part)) });
}

export async function checkGo(part: Part, { tools }: RecordedPart): Promise<string[]> {
  return tooOld("go", await leastGo(part), await here(part), tools.go);
}

/** The project's own files are read anew, since a packager may have patched them. */
async function leastGo(part: Part): Promise<Least | undefined> {
  const { file, modules } = readWorkspace(part.path("directory", "."), part.root);
  const own = [file ?? [], modules.map((module) => path.join(module, "go.mod"))]
    .flat()
    .filter((each) => fs.existsSync(each))
    .flatMap((each) => {
      const lines = directives(each, "go").map(([version = ""]) => ["go", version] as const);
      const used = Object.entries(SINCE).filter(([verb]) => directives(each, verb).length > 0);
      return [...lines, ...used].map(([verb, version]) => {
        return { version, why: `The ${verb} line of ${path.relative(part.root, each)}` };
      });
    });
  const others = JSON.parse(await part.remember(FACT, () => "null")) as Least | null;
  return highest([...own, ...(others ? [others] : []), { version: "1.18", why: "The go recipe" }]);
}

/** Away from the project and with no flags, either of which an old Go may not understand. */
function here(part: Part): Promise<string> {
  return part.run("go", ["version"], { cwd: part.temporary, env: { GOFLAGS: "" }, capture: true });
}
