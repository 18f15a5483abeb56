import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Distribution } from "../unpack-tool.js";
import { readProperties } from "./properties.js";

/** The files that make a folder a Gradle build. */
export const SCRIPTS = [
  "settings.gradle.kts",
  "settings.gradle",
  "build.gradle.kts",
  "build.gradle",
];

export const WRAPPER = "gradle/wrapper/gradle-wrapper.properties";

/** The distribution that the wrapper of the build in `folder` names. */
export function readWrapper(folder: string): Distribution | undefined {
  const file = path.join(folder, WRAPPER);
  const properties = readProperties(file);
  const written = properties.get("distributionUrl")?.trim();
  if (!written) return undefined;
  const url = URL.parse(written, pathToFileURL(file).href)?.href ?? written;
  return { url, checksum: properties.get("distributionSha256Sum")?.trim() || undefined };
}
