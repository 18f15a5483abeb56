import path from "node:path";
import type { Part } from "../../../recipes/recipe.js";
import { ReleaseError } from "../../../support/errors.js";
import { isFile } from "../../../support/paths.js";
import type { ToolRange } from "../jdk.js";
import { type Distribution, publishedDigest, unpackTool } from "../unpack-tool.js";
import { readProperties } from "./properties.js";
import { readWrapper, WRAPPER } from "./wrapper.js";

/** The Gradle that the part's option or the project's wrapper names; none for the installed one. */
export function wantedGradle(part: Part): Distribution | undefined {
  const { gradle } = part.options;
  if (gradle === "system") return undefined;
  if (gradle) return { url: `https://services.gradle.org/distributions/gradle-${gradle}-bin.zip` };
  const folder = part.path("directory", ".");
  const wanted = readWrapper(folder);
  if (wanted || !isFile(path.join(folder, WRAPPER))) return wanted;
  throw new ReleaseError(
    "CONFIG_VALUE",
    `${WRAPPER} gives no distributionUrl.`,
    `Add one, and save the file as UTF-8 with no byte-order mark. Or pass ${part.name}:gradle=system.`,
  );
}

/** Returns the folders to put on `PATH` for the part's Gradle, which ships if it is named. */
export async function provideGradle(part: Part): Promise<string[]> {
  const wanted = wantedGradle(part);
  if (!wanted) return [];
  const { url } = wanted;
  const published = async (): Promise<string> => {
    const digest = await publishedDigest(part, `${url}.sha256`);
    if (!digest)
      part.warn(
        `nothing gives the digest of ${path.basename(url)}. Add distributionSha256Sum to the wrapper's properties.`,
      );
    return digest ?? "";
  };
  const checksum =
    wanted.checksum ?? (url.startsWith("file:") ? "" : await part.remember("digest", published));
  return [await unpackTool(part, "gradle", { url, checksum })];
}

/** The Java that the build in `folder` wants Gradle itself to run on, whatever `JAVA_HOME` is. */
export function daemonJava(folder: string): number[] {
  const properties = readProperties(path.join(folder, "gradle/gradle-daemon-jvm.properties"));
  return [Number(properties.get("toolchainVersion"))].filter(Boolean);
}

/** The first Gradle that runs on each version of Java, from 9 on, by its compatibility matrix. */
const FIRST_FOR_JAVA =
  "4.3 4.7 5.0 5.4 6.0 6.3 6.7 7.0 7.3 7.5 7.6 8.3 8.5 8.8 8.10 8.14 9.1 9.4".split(" ");

/** The versions of Java that the Gradle at `url` runs on. */
export function gradleRange(url: string): ToolRange | undefined {
  const version = /gradle-(\d+(?:\.\d+)+)[^/]*$/.exec(url)?.[1];
  if (!version) return undefined;
  const below = (other: string): boolean =>
    version.localeCompare(other, "en", { numeric: true }) < 0;
  const unsupported = FIRST_FOR_JAVA.findIndex(below);
  return {
    name: `Gradle ${version}`,
    least: below("5.0") ? 7 : below("9.0") ? 8 : 17,
    most: unsupported < 0 ? undefined : 8 + unsupported,
  };
}
