import path from "node:path";
import { isFile } from "../../support/paths.js";
import type { Connected, DetectedPart } from "../ecosystem.js";
import { buildFiles } from "./build-files.js";
import { distribution } from "./distribution.js";
import { describeGradle } from "./gradle/describe.js";
import { SCRIPTS } from "./gradle/wrapper.js";
import { describePom, readXml } from "./maven/pom.js";
import { userFile } from "./maven/user-settings.js";

export const connected: Connected = {
  detect,
  describe: (root) => describePom(root) ?? describeGradle(root),
  buildFiles,
  toolchainPaths,
  distribution,
  vendor: {
    maven: async (...args) => (await import("./maven/vendor.js")).mavenVendor(...args),
    gradle: async (...args) => (await import("./gradle/vendor.js")).gradleVendor(...args),
  },
};

/** The user's toolchains.xml, and the JDKs that it names. */
function toolchainPaths(): string[] {
  const file = userFile("toolchains.xml");
  const homes = readXml(file).all("toolchain/configuration/jdkHome");
  return [file ?? "", ...homes.map(({ content }) => content.trim())].filter(path.isAbsolute);
}

/** A project that has both builds is one project, and Maven builds it. */
function detect(root: string): DetectedPart[] {
  const found = ["pom.xml", ...SCRIPTS].find((name) => isFile(path.join(root, name)));
  const recipe = found === "pom.xml" ? "maven" : "gradle";
  return found ? [{ name: recipe, reason: `Found ${found}.`, options: { recipe } }] : [];
}
