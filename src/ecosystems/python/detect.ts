import type { DetectedPart } from "../ecosystem.js";
import { buildoutPart } from "./buildout.js";
import { at, hasFile, projectFile, readPyproject } from "./project-files.js";

export function detectPython(root: string): DetectedPart[] {
  const found = (recipe: string, what: string): DetectedPart[] => [
    { name: recipe, reason: `Found ${what}.`, options: { recipe } },
  ];
  if (hasFile(root, "buildout.cfg")) return [buildoutPart("buildout.cfg")];
  const project = projectFile(root);
  const settings = at(readPyproject(root), "tool", "uv");
  if (project === "pyproject.toml" || at(settings, "workspace")) {
    if (hasFile(root, "uv.lock")) return found("uv", "uv.lock");
    // pip would pass over these, and take packages of the same names from the public index.
    if (["sources", "workspace", "index"].some((key) => at(settings, key)))
      return found("uv", "uv's settings in pyproject.toml");
  }
  const application = at(readPyproject(root), "tool", "poetry", "dependencies")
    ? "pyproject.toml"
    : undefined;
  const file =
    project ?? ["requirements.txt", "Pipfile"].find((name) => hasFile(root, name)) ?? application;
  return file ? found("pip", file) : [];
}
