import type { DetectedPart } from "../ecosystem.js";
import { hasFile, projectFile } from "./project-files.js";

export function detectPython(root: string): DetectedPart[] {
  const found = (recipe: string, file: string): DetectedPart[] => [
    { name: recipe, reason: `Found ${file}.`, options: { recipe } },
  ];
  const file = projectFile(root) ?? (hasFile(root, "requirements.txt") && "requirements.txt");
  return file ? found("pip", file) : [];
}
