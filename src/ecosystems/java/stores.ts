import fs from "node:fs";
import path from "node:path";

/**
 * Where Maven and Gradle keep what they fetch, in a run's temporary folder. In the build's home, a
 * style or licence check over the project's whole tree would meet it.
 */
export function storesIn(temporary: string): Record<"maven" | "repository" | "gradle", string> {
  const maven = path.join(temporary, "m2");
  const gradle = path.join(temporary, "gradle");
  return { maven, repository: path.join(maven, "repository"), gradle };
}

/** Gives this run's repository what earlier runs put there by `mvn install`. */
export function restoreInstalled(home: string, temporary: string): void {
  const lasting = path.join(home, ".m2");
  if (!fs.existsSync(lasting)) return;
  copyInstalled(path.join(lasting, "repository"), storesIn(temporary).repository);
  // Earlier versions kept every download here, and Maven itself.
  for (const name of fs.readdirSync(lasting).filter((name) => /^(repository|maven-)/.test(name)))
    fs.rmSync(path.join(lasting, name), { recursive: true });
  keepInstalled(home, temporary);
}

/** Keeps what `mvn install` put in this run's repository, since nothing could fetch it again. */
export function keepInstalled(home: string, temporary: string): void {
  copyInstalled(storesIn(temporary).repository, path.join(home, ".m2/repository"));
}

const LOCAL_LIST = "maven-metadata-local.xml";

/** The versions in an artifact's folder that were installed, not fetched. */
export function installedVersions(folder: string): string[] {
  const list = path.join(folder, LOCAL_LIST);
  const text = fs.existsSync(list) ? fs.readFileSync(list, "utf8") : "";
  return [...text.matchAll(/<version>([^<]+)</g)].map(([, version]) => version!);
}

function copyInstalled(from: string, to: string): void {
  if (!fs.existsSync(from)) return;
  const installed = [LOCAL_LIST, ...installedVersions(from)];
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [path.join(from, entry.name), path.join(to, entry.name)];
    if (installed.includes(entry.name)) fs.cpSync(source, target, { recursive: true });
    else if (entry.isDirectory()) copyInstalled(source, target);
  }
}
