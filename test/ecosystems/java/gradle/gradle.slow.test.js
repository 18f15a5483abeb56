import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import {
  cli,
  distributed,
  failed,
  install,
  manifestOf,
  offline,
  release,
  run,
  succeeded,
  unpacked,
} from "../../../helpers/cli.js";
import { exists, folder, list } from "../../../helpers/files.js";
import { dependencyLines, startMavenRepository } from "../../../helpers/maven-repository.js";
import { startOrigin } from "../../../helpers/origin.js";
import { testWith } from "../../../helpers/tools.js";

const test = testWith("gradle", "javac", "zip");
const PASSWORD = "gradle-secret-4f1c";
const QUICK_JVM = 'JAVA_TOOL_OPTIONS="$JAVA_TOOL_OPTIONS -XX:TieredStopAtLevel=1"';
const sha256 = (content) => createHash("sha256").update(content).digest("hex");

/** A distribution whose `gradle` is `script`. */
function distribution(script) {
  const cwd = folder({ "gradle/bin/gradle": `#!/bin/sh\n${script}\n` });
  return execFileSync("zip", ["-qr", "-", "gradle"], { cwd });
}

async function wrapper(archive, digest = sha256(archive)) {
  const { url } = await startOrigin({ "/gradle-4.4.1-bin.zip": archive });
  return {
    "gradle/wrapper/gradle-wrapper.properties": `distributionUrl=${url.replace(":", "\\:")}/gradle-4.4.1-bin.zip
distributionSha256Sum=${digest}\n`,
  };
}

test("a build with buildSrc, a plugin, a login and the user's repository runs from a prefix", async () => {
  const admits = ({ authorization }) => authorization === `Basic ${btoa(`me:${PASSWORD}`)}`;
  const [own, users] = [
    await startMavenRepository({ admits, tls: true }),
    await startMavenRepository(),
  ];
  own.publish("direct", "indirect");
  for (const name of ["indirect", "compiling", "plugin", "for-logic"]) users.publish(name);
  const installed = execFileSync("sh", ["-c", "command -v gradle"], { encoding: "utf8" }).trim();
  const source = path.join(folder(), "my-tool");
  const files = {
    ...(await wrapper(distribution(`${QUICK_JVM} exec ${installed} "$@"`))),
    "gradle.properties": "org.gradle.daemon=true\nversion=2.5\n",
    "buildSrc/build.gradle": "dependencies { runtimeOnly 'org.example:for-logic:1' }",
    "buildSrc/src/main/resources/main-class": "Main",
    "build.gradle": `buildscript { dependencies { classpath 'org.example:plugin:1' } }
      apply plugin: 'application'
      mainClassName = buildscript.classLoader.getResource('main-class').text
      applicationDefaultJvmArgs = ['-Dword=a b']
      repositories {
        maven {
          url "\${corpUrl}"
          credentials { username = corpUser; password = findProperty('corpPassword') }
        }
      }
      dependencies {
        implementation 'org.example:direct:1'
        compileOnly 'org.example:compiling:1'
      }`,
    "src/main/java/Main.java": `public class Main { public static void main(String[] given) {
      System.out.println(System.getProperty("word") + " " + given[0]);
      for (String name : "direct indirect compiling".split(" "))
        System.out.println(Main.class.getResource(name + ".txt") != null);
    } }`,
  };
  fs.renameSync(folder(files), source);
  const home = {
    ".gradle/gradle.properties": `corpUrl=${own.url}\ncorpUser=me\ncorpPassword=${PASSWORD}\n`,
    ".gradle/init.d/corp.gradle": `def address = '${users.url}'
      allprojects {
        buildscript { repositories { maven { url address } } }
        repositories { maven { url address } }
      }`,
  };
  const made = await release(source, ["--no-verify"], { home });
  expect(made.name).toBe("my-tool-2.5");
  const root = unpacked(made);
  expect(distributed(root).filter((name) => name.endsWith(".zip"))).toHaveLength(1);
  expect(manifestOf(root).toolchain.tools).not.toHaveProperty("gradle");
  expect(dependencyLines(manifestOf(root), "gradle")).toEqual([
    "compiling@1 build <- project",
    "direct@1 run <- project",
    "for-logic@1 build <- project",
    "indirect@1 run <- direct@1",
    "plugin@1 build <- project",
  ]);

  const prefix = path.join(folder(), "a b");
  succeeded(await install(root, ["--prefix", prefix]));
  expect(exists(root, "build/libs/my-tool-2.5.jar")).toBe(true);
  expect(list(path.join(root, ".source-release")).filter((name) => /gradle/.test(name))).toEqual(
    [],
  );
  expect((await run("grep", ["-rF", PASSWORD, root])).status).toBe(1);
  fs.rmSync(root, { recursive: true });
  const { stdout } = succeeded(await offline(path.join(prefix, "bin/my-tool"), ["c d"]));
  expect(stdout).toBe("a b c d\ntrue\ntrue\nfalse\n");
});

test("a wrapper's distribution must match its digest", async () => {
  const files = await wrapper(distribution("true"), sha256("other"));
  failed(await cli([folder({ ...files, "build.gradle.kts": "" })]), "CHECKSUM_MISMATCH");
});

// Debian's Gradle is older than locking, so this is the current one's wording.
test("a stale lock file is named as such", async () => {
  const cause = "Resolved 'org:foo:1.1' which is not part of the dependency lock state";
  const files = await wrapper(distribution(`echo "* What went wrong:\n  > ${cause}"; exit 1`));
  const result = await cli([folder({ ...files, "settings.gradle.kts": "" })]);
  expect(failed(result, "LOCK_STALE")).toContain("--write-locks");
});
