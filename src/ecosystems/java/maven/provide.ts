import fs from "node:fs";
import path from "node:path";
import { sha256 } from "../../../cache/digest.js";
import { errorCode } from "../../../support/errors.js";
import { xml, xmlFields } from "./xml.js";
import { findCommand, readIfPresent } from "../../../support/paths.js";
import { unpack } from "../../../unpack/unpack.js";
import { withDownload } from "../../../recipes/checked-download.js";
import { withScratch } from "../../../recipes/folders.js";
import type { Part } from "../../../recipes/recipe.js";

interface Distribution {
  url: string;
  checksum?: string;
}

/**
 * Returns the folders to put on `PATH` for the part's Maven. Each version of Maven has its own
 * default plugins and asks for other files, so the one that was recorded ships.
 */
export async function provideMaven(part: Part): Promise<string[]> {
  if (usesSystemMaven(part)) return [];
  const chosen = await part.remember("distribution", async () =>
    JSON.stringify(await chooseDistribution(part)),
  );
  const distribution = JSON.parse(chosen) as Distribution | null;
  return distribution ? [await unpackDistribution(part, distribution)] : [];
}

/** Whether this run cannot do without an installed `mvn`. */
export function needsInstalledMaven(part: Part): boolean {
  return usesSystemMaven(part) || (part.release.mode !== "install" && !readWrapper(part));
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
  if (repository && version) {
    try {
      const text = await withDownload(part, `${url}.sha1`, [], (file) =>
        fs.promises.readFile(file),
      );
      return { url, checksum: text.toString().trim().split(/\s/)[0] };
    } catch (error) {
      if (errorCode(error) !== "DOWNLOAD_FAILED") throw error;
    }
  }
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
function readWrapper(part: Part): Distribution | undefined {
  const file = path.join(part.path("directory", "."), ".mvn/wrapper/maven-wrapper.properties");
  const [url, checksum] = ["distributionUrl", "distributionSha256Sum"].map((key) =>
    new RegExp(`^\\s*${key}\\s*[=:]\\s*(\\S+)`, "m")
      .exec(readIfPresent(file))?.[1]
      ?.replaceAll("\\", ""),
  );
  // The Maven daemon is a native program, which would outlive the gateway.
  return url && !url.includes("mvnd") ? { url, checksum } : undefined;
}

async function unpackDistribution(part: Part, { url, checksum }: Distribution): Promise<string> {
  const folder = path.join(part.home, ".m2", `maven-${sha256(url).slice(0, 12)}`);
  if (!fs.existsSync(folder)) {
    await withScratch(part, (scratch) =>
      withDownload(part, url, checksum ? [checksum] : [], async (file) => {
        await unpack(file, scratch, { strip: 1, signal: part.signal });
        fs.chmodSync(path.join(scratch, "bin/mvn"), 0o755);
        fs.mkdirSync(path.dirname(folder), { recursive: true });
        fs.renameSync(scratch, folder);
      }),
    );
  }
  return path.join(folder, "bin");
}
