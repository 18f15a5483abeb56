import fs from "node:fs";
import path from "node:path";
import { xml, xmlFields } from "./xml.js";
import { findCommand, isFile, readIfPresent } from "../../../support/paths.js";
import type { Part } from "../../../recipes/recipe.js";
import type { ToolRange } from "../jdk.js";
import { type Distribution, publishedDigest, unpackTool } from "../unpack-tool.js";

/**
 * Returns the folders to put on `PATH` for the part's Maven. Each version of Maven has its own
 * default plugins and asks for other files, so the one that was recorded ships.
 */
export async function provideMaven(part: Part): Promise<string[]> {
  const distribution = await shippedMaven(part);
  return distribution ? [await unpackTool(part, "mvn", distribution)] : [];
}

/** The versions of Java that the Maven which ships runs on. */
export async function mavenRange(part: Part): Promise<ToolRange | undefined> {
  const url = (await shippedMaven(part))?.url ?? "";
  const [, version, major, minor] = /maven-((\d+)\.(\d+)[^/]*)-bin\.[^/]*$/.exec(url) ?? [];
  const least = Number(major) >= 4 ? 17 : Number(minor) >= 9 ? 8 : 7;
  return version ? { name: `Maven ${version}`, least } : undefined;
}

export async function shippedMaven(part: Part): Promise<Distribution | null> {
  if (usesSystemMaven(part)) return null;
  const chosen = await part.remember("distribution", async () =>
    JSON.stringify(await chooseDistribution(part)),
  );
  return JSON.parse(chosen) as Distribution | null;
}

/** Whether the machine must have `mvn`: to build with, or to say which Maven ships and from where. */
export async function needsInstalledMaven(part: Part): Promise<boolean> {
  if (usesSystemMaven(part)) return true;
  const asksIt = part.release.mode !== "install" && !readWrapper(part);
  // An earlier part may have yet to make the folder, and a wrapper in it.
  const present = isFile(path.join(part.path("directory", "."), "pom.xml"));
  if (!present || !findCommand("java") || (asksIt && !findCommand("mvn"))) return asksIt;
  return !(await shippedMaven(part));
}

function usesSystemMaven(part: Part): boolean {
  const { maven } = part.options;
  return maven ? maven === "system" : part.release.mode === "build" && !readWrapper(part);
}

async function chooseDistribution(part: Part): Promise<Distribution | null> {
  const wrapper = readWrapper(part);
  const usualPlace = /\/org\/apache\/maven\/apache-maven\/.+/.exec(wrapper?.url ?? "")?.[0];
  if (wrapper && !part.options.maven && !(usualPlace && findCommand("mvn"))) return wrapper;
  const { repository, version: installed } = await askInstalledMaven(part);
  if (wrapper && !part.options.maven)
    return repository ? { ...wrapper, url: repository + usualPlace } : wrapper;

  const version = part.options.maven || installed;
  const url = `${repository}/org/apache/maven/apache-maven/${version}/apache-maven-${version}-bin.tar.gz`;
  const checksum = repository && version && (await publishedDigest(part, `${url}.sha1`));
  if (checksum) return { url, checksum };
  if (part.options.maven) {
    const remedy = "Name a version that it has, or write system.";
    throw part.invalid("maven", "names a version that your Maven repository lacks", remedy);
  }
  part.warn(`your repository does not serve Maven ${version}, so the install needs that version.`);
  return null;
}

/** Offline, Maven names the repository that it would ask, with the user's mirror applied. */
async function askInstalledMaven(part: Part): Promise<{ repository?: string; version?: string }> {
  const cwd = fs.mkdtempSync(path.join(part.temporary, "maven-"));
  const absent = xmlFields({ groupId: "absent", artifactId: "absent", version: "1" });
  const fields = xmlFields({ modelVersion: "4.0.0", artifactId: "probe" });
  fs.writeFileSync(path.join(cwd, "pom.xml"), xml("project", [...fields, xml("parent", absent)]));
  // Maven looks for this folder's settings from here upwards.
  fs.mkdirSync(path.join(cwd, ".mvn"));
  const script = "mvn --batch-mode --show-version --offline validate || true";
  const output = await part.shell(script, { cwd, capture: true });
  return {
    repository: /Cannot access \S+ \((https?:\S+?)\/*\) in offline mode/.exec(output)?.[1],
    version: /Apache Maven (\d[\w.-]*)/.exec(output)?.[1],
  };
}

/** The distribution that the project's Maven wrapper names. */
export function readWrapper(part: Part): Distribution | undefined {
  const file = path.join(part.path("directory", "."), ".mvn/wrapper/maven-wrapper.properties");
  const [url, checksum] = ["distributionUrl", "distributionSha256Sum"].map((key) =>
    new RegExp(`^\\s*${key}\\s*[=:]\\s*(\\S+)`, "m")
      .exec(readIfPresent(file))?.[1]
      ?.replaceAll("\\", ""),
  );
  // The Maven daemon is a native program, which would outlive the gateway.
  return url && !url.includes("mvnd") ? { url, checksum } : undefined;
}
