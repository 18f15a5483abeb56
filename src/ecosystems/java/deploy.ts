import fs from "node:fs";
import path from "node:path";
import type { Deployment, Part } from "../../recipes/recipe.js";
import { ReleaseError } from "../../support/errors.js";
import { layOut, startScript } from "./layout.js";
import type { BuildReport } from "./report.js";

/** Places what the build made and what that needs at run time, with a launcher for each program. */
export async function deployModules(
  part: Part,
  target: Deployment,
  report: BuildReport,
): Promise<void> {
  const { files, programs } = await layOut(part, report);
  if (files.length === 0) part.warn("it builds no jar, so it has nothing to place.");
  const webArchives = files.filter(
    ({ place }) =>
      /\.[we]ar$/.test(place) && !programs.some(({ classPath }) => classPath.includes(place)),
  );
  for (const { place } of webArchives)
    part.warn(`${place} gets no command, since it needs a server to run in.`);
  for (const { from, place } of files) {
    if (!fs.existsSync(from)) {
      throw new ReleaseError(
        "NOTHING_TO_PLACE",
        `Run time needs ${path.relative(part.root, from)}, which the build did not make.`,
        "Add what makes it to the part's goals or tasks.",
      );
    }
    fs.cpSync(from, path.join(target.staging, place), { recursive: true, dereference: true });
  }
  for (const program of programs) {
    const script = path.join(target.staging, program.script);
    fs.mkdirSync(path.dirname(script), { recursive: true });
    fs.writeFileSync(script, startScript(program), { mode: 0o755 });
    target.launcher(program.name, program.script);
  }
}
