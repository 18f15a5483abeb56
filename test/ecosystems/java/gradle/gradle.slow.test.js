import { execFileSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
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
import { running } from "../../../helpers/process.js";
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

/** Starts a process that leaves the build's session and outlives it, as Kotlin's daemon does. */
const daemon = (mark) => `setsid -f sh -c "sleep 100; : ${mark}" < /dev/null > /dev/null 2>&1`;

/** A JAVA_HOME that says it is of `version`. */
function javaHome(version, commands) {
  const script = `#!/bin/sh\necho 'openjdk version "${version}"' >&2\n`;
  const files = commands.map((name) => [`bin/${name}`, script]);
  return {
    JAVA_HOME: folder({ release: `JAVA_VERSION="${version}"\n`, ...Object.fromEntries(files) }),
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
  const mark = randomUUID();
  const files = {
    ...(await wrapper(distribution(`${QUICK_JVM} exec ${installed} "$@"`))),
    "gradle.properties": `org.gradle.daemon=true\norg.gradle.jvmargs=-Dmark=${mark}\nversion=2.5\n`,
    "buildSrc/build.gradle": "dependencies { runtimeOnly 'org.example:for-logic:1' }",
    "buildSrc/src/main/resources/main-class": "Main",
    "build.gradle": `buildscript { dependencies { classpath 'org.example:plugin:1' } }
      apply plugin: 'application'
      apply plugin: 'war'
      assert ['sh', '-c', '${daemon(mark)}'].execute().waitFor() == 0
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
  await expect.poll(() => running(mark)).toEqual([]);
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
  const { stderr } = succeeded(await install(root, ["--prefix", prefix]));
  await expect.poll(() => running(mark)).toEqual([]);
  expect(stderr).toContain("my-tool-2.5.war gets no command");
  expect(list(prefix).filter((name) => name.endsWith(".war"))).toHaveLength(1);
  expect(exists(root, "build/libs/my-tool-2.5.jar")).toBe(true);
  expect(list(path.join(root, ".source-release")).filter((name) => /gradle/.test(name))).toEqual(
    [],
  );
  expect((await run("grep", ["-rF", PASSWORD, root])).status).toBe(1);
  fs.rmSync(root, { recursive: true });
  const { stdout } = succeeded(await offline(path.join(prefix, "bin/my-tool"), ["c d"]));
  expect(stdout).toBe("a b c d\ntrue\ntrue\nfalse\n");
});

test("a daemon is ended with no sandbox too, and after a build that fails", async () => {
  const mark = randomUUID();
  const files = await wrapper(
    distribution(`${daemon(mark)} || exit 2\ntest -z "\${*##*assemble*}"`),
  );
  const source = folder({ ...files, "build.gradle": "" });
  await release(source, ["release:sandbox=false", "--no-verify"]);
  await expect.poll(() => running(mark)).toEqual([]);
  const result = await cli([source, "release:sandbox=false", "gradle:tasks=other"]);
  expect(failed(result, "COMMAND_FAILED")).toContain("exited with status 1");
  await expect.poll(() => running(mark)).toEqual([]);
});

test("the installer refuses a JDK that is too new for the Gradle, or has no compiler", async () => {
  const source = folder({ ...(await wrapper(distribution("true"))), "build.gradle.kts": "" });
  const [jdk, runtime] = [javaHome("9.0.4", ["java", "javac"]), javaHome("9.0.4", ["java"])];
  const made = await release(source, ["--no-verify"], { env: jdk });
  expect(made.requires).toContain("java >=7 <=9");
  const refusal = async (env) =>
    failed(await install(unpacked(made), [], { env }), "TOOLCHAIN_MISMATCH");
  expect(await refusal(javaHome("10", ["java", "javac"]))).toContain(
    "Java 9 at the latest; here it is 10",
  );
  expect(await refusal(runtime)).toContain("the Java 9 here has no javac");

  const uncompiled = await release(source, ["--no-verify"], { env: runtime });
  succeeded(await install(unpacked(uncompiled), [], { env: runtime }));
});

test("a toolchain is asked of the installer's machine only if this one has it", async () => {
  const script = 'echo toolchain 98 > "$SOURCE_RELEASE_GRADLE_REPORT"';
  const source = folder({
    ...(await wrapper(distribution(script))),
    "settings.gradle.kts": "",
    "gradle/gradle-daemon-jvm.properties": "toolchainVersion=99\n",
  });
  const made = await release(source, ["--no-verify"], { env: javaHome("99", ["java", "javac"]) });
  const refusal = failed(await install(unpacked(made)), "TOOLCHAIN_MISMATCH");
  expect(refusal).toContain("a JDK 99 as its toolchain");
  expect(refusal).not.toContain("JDK 98");
});

test("a wrapper that names no distribution is refused", async () => {
  const text = "\uFEFFdistributionUrl=https://a.invalid/gradle-9.0.0-bin.zip\n";
  const source = folder({ "gradle/wrapper/gradle-wrapper.properties": text, "build.gradle": "" });
  expect(failed(await cli([source]), "CONFIG_VALUE")).toContain("byte-order mark");
});

test("a wrapper's distribution must match its digest", async () => {
  const files = await wrapper(distribution("true"), sha256("other"));
  failed(await cli([folder({ ...files, "build.gradle.kts": "" })]), "CHECKSUM_MISMATCH");
});
