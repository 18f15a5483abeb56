import type { DetectedPart } from "../ecosystem.js";

/** What marks a file as a buildout's configuration. */
export const BUILDOUT_SECTION = /^\[\s*buildout\s*[\]:]/m;

/** Its name is not `buildout`, so that `buildout:option=value` still means zc.buildout's section. */
export function buildoutPart(config: string): DetectedPart {
  const options = { recipe: "buildout", config };
  return {
    name: "zc.buildout",
    reason: "Found a buildout's configuration.",
    options,
    takesArguments: true,
  };
}

export function adoptBuildout({
  file,
  text,
}: {
  file: string;
  text: string;
}): DetectedPart | undefined {
  const isBuildout = BUILDOUT_SECTION.test(text) && !/^recipe\s*=\s*buildout\s*$/m.test(text);
  return isBuildout ? buildoutPart(file) : undefined;
}
