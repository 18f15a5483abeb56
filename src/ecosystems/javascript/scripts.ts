import path from "node:path";
import { commandOption } from "../../recipes/option-values.js";
import type { Package } from "./package-json.js";
import { type Project, runOptions } from "./project.js";

type Kind = "build" | "test";
type Step = { folder: string } & ({ script: string } | { shell: string });

/** What the option `kind` names or, by default, the script of that name. */
export function chooseScripts({ part, top, workspaces }: Project, kind: Kind): Step[] {
  const given = commandOption(part, kind);
  if (given === false) return [];
  const script = given === true ? kind : given;
  const chosen = hasScript(top, script)
    ? [top]
    : workspaces.filter((each) => hasScript(each, script));
  if (chosen.length === 0 && given !== true) return [{ folder: top.folder, shell: given }];
  return chosen.map(({ folder }) => ({ folder, script }));
}

export async function runScripts(project: Project, kind: Kind): Promise<void> {
  const { part, manager } = project;
  for (const step of chooseScripts(project, kind)) {
    const options = runOptions(project, step.folder);
    const commands = [path.join(step.folder, "node_modules/.bin"), ...manager.path];
    if ("shell" in step) await part.shell(step.shell, { ...options, path: commands });
    else await part.run(manager.command, [...manager.runArguments, step.script], options);
  }
}

function hasScript({ json: { scripts } }: Package, name: string): boolean {
  // `npm init` writes a test script that only fails.
  return Object.hasOwn(scripts ?? {}, name) && !/no test specified/.test(scripts?.[name] ?? "");
}
