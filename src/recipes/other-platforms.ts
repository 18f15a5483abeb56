import {
  currentPlatform,
  parsePlatform,
  type Platform,
  platformName,
} from "../support/platform.js";
import type { Part } from "./recipe.js";

/** The platforms that a release is to ship packages for, each once, and without this machine's. */
export function otherPlatforms(part: Part): Platform[] {
  const here = platformName(currentPlatform());
  return [...new Set(part.release.platforms)].flatMap(
    (name) => (name !== here && parsePlatform(name)) || [],
  );
}
