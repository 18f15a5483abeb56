import fs from "node:fs";
import path from "node:path";
import type { Part } from "../../../recipes/recipe.js";
import { readIfPresent } from "../../../support/paths.js";
import { currentJdk } from "../jdk.js";
import { INTERFACE, SPY } from "./spy-source.js";
import { xml, xmlFields } from "./xml.js";

const EXTENSIONS = "-Dmaven.ext.class.path=";

/**
 * `args` for a Maven that also writes its report to `file`. The extension is compiled here, so that
 * it takes no download, no second run of Maven, and no prebuilt code in the release.
 */
export async function withSpy(
  part: Part,
  args: readonly string[],
  file: string,
): Promise<string[]> {
  const { javac } = currentJdk();
  const observed = await part.remember("observed", () => String(Boolean(javac)));
  if (!javac || observed !== "true") {
    part.warn("with no javac, the packages that Maven installs are not listed.");
    return [...args];
  }
  const config = readIfPresent(path.join(part.path("directory", "."), ".mvn/maven.config"));
  const isOwn = (word: string): boolean => word.startsWith(EXTENSIONS);
  const own = [...config.split(/\s+/), ...args].findLast(isOwn)?.slice(EXTENSIONS.length);
  return [
    EXTENSIONS + [own ?? [], await compile(part, javac)].flat().join(path.delimiter),
    `-Dsource-release.report=${file}`,
    ...args.filter((word) => !isOwn(word)),
  ];
}

async function compile(part: Part, javac: string): Promise<string> {
  const cwd = path.join(part.temporary, "maven-spy");
  const classes = path.join(cwd, "classes");
  if (fs.existsSync(path.join(classes, "SourceReleaseSpy.class"))) return classes;
  const role = "org.apache.maven.eventspy.EventSpy";
  const fields = { role, "role-hint": "source-release", implementation: "SourceReleaseSpy" };
  const files = {
    "SourceReleaseSpy.java": SPY,
    "org/apache/maven/eventspy/EventSpy.java": INTERFACE,
    "classes/META-INF/plexus/components.xml": xml("component-set", [
      xml("components", [xml("component", xmlFields(fields))]),
    ]),
  };
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
    fs.writeFileSync(path.join(cwd, name), text);
  }
  const quick = ["-J-XX:TieredStopAtLevel=1", "-proc:none", "-implicit:none"];
  await part.run(javac, [...quick, "-cp", ".", "-d", "classes", "SourceReleaseSpy.java"], {
    cwd,
    env: { JAVA_TOOL_OPTIONS: undefined },
  });
  return classes;
}
