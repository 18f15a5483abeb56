import type { DetectedPart } from "../ecosystem.js";
import { buildoutPart } from "./buildout-part.js";
import { lockName } from "./locks/read.js";
import { usualRequirements } from "./pip-wanted.js";
import { at, hasFile, projectFile, readPyproject } from "./project-files.js";

export function detectPython(root: string): DetectedPart[] {
  const found = (recipe: string, what: string): DetectedPart[] => [
    { name: recipe, reason: `Found ${what}.`, options: { recipe } },
  ];
  if (hasFile(root, "buildout.cfg")) return [buildoutPart("buildout.cfg")];
  const project = projectFile(root);
  const settings = at(readPyproject(root), "tool", "uv");
  const lock = lockName(root, {});
  const forUv = project === "pyproject.toml" || at(settings, "workspace");
  if (forUv && hasFile(root, "uv.lock")) return found("uv", "uv.lock");
  if (lock) return found("pip", lock);
  // pip would pass over these, and take packages of the same names from the public index.
  if (forUv && ["sources", "workspace", "index"].some((key) => at(settings, key)))
    return found("uv", "uv's settings in pyproject.toml");
  const file = [
    project,
    ...usualRequirements(root),
    hasFile(root, "Pipfile") && "Pipfile",
    at(readPyproject(root), "tool", "poetry", "dependencies") !== undefined && "pyproject.toml",
  ].find(Boolean);
  return file ? found("pip", file) : [];
}
