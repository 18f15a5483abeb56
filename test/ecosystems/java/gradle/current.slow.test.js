import { execFileSync } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import {
  cli,
  failed,
  install,
  manifestOf,
  offline,
  release,
  run,
  succeeded,
  unpacked,
} from "../../../helpers/cli.js";
import { folder, list } from "../../../helpers/files.js";
import { dependencyLines, jar, startMavenRepository } from "../../../helpers/maven-repository.js";
import { running } from "../../../helpers/process.js";
import { testWith } from "../../../helpers/tools.js";
import { packaged } from "../../../packaging/support.js";

/** The `gradle` command of a current distribution. The one on `PATH` is Debian's, from 2017. */
const GRADLE = process.env.TEST_GRADLE || "$TEST_GRADLE";
const test = testWith(GRADLE, "javac", "zip");
const PASSWORD = "gradle-secret-9d2e";
const LOOPBACK_ONLY = "release:allow-hosts=localhost 127.0.0.1";
/** These builds end before the optimising compiler pays for itself. */
const QUICK_JVM = "org.gradle.jvmargs=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xmx1g";
const sha256 = (content) => createHash("sha256").update(content).digest("hex");
const gradleHome = () => path.join(fs.realpathSync(GRADLE), "../..");

/** Serves that Gradle's distribution from `repository`, and returns the wrapper's properties. */
function wrapper(repository) {
  const [cwd, name] = [path.dirname(gradleHome()), path.basename(gradleHome())];
  const archive = execFileSync("zip", ["-qr0", "-", name], { cwd, maxBuffer: Infinity });
  repository.serve(`${name}-bin.zip`, archive);
  return `distributionUrl=${repository.url}/${name}-bin.zip\ndistributionSha256Sum=${sha256(archive)}\n`;
}

/** Publishes the plugin `org.example.greet` as the portal does: a marker that leads to its jar. */
function publishPlugin(portal) {
  portal.publish("plugin");
  const descriptor = "implementation-class=org.gradle.api.plugins.BasePlugin";
  portal.serve(
    "org/example/plugin/1/plugin-1.jar",
    jar({ "META-INF/gradle-plugins/org.example.greet.properties": descriptor }),
  );
  const marker = "org.example.greet.gradle.plugin";
  portal.serve(
    `org/example/greet/${marker}/1/${marker}-1.pom`,
    `<project><modelVersion>4.0.0</modelVersion><groupId>org.example.greet</groupId>
      <artifactId>${marker}</artifactId><version>1</version><packaging>pom</packaging>
      <dependencies><dependency><groupId>org.example</groupId><artifactId>plugin</artifactId>
      <version>1</version></dependency></dependencies></project>`,
  );
}

/** A verification file that gives a digest for the jar of `direct`, and trusts the rest. */
const verification = (digest) => `<?xml version="1.0" encoding="UTF-8"?>
<verification-metadata xmlns="https://schema.gradle.org/dependency-verification">
  <configuration>
    <verify-metadata>false</verify-metadata><verify-signatures>false</verify-signatures>
    <trusted-artifacts><trust name="^(?!direct$).*" regex="true"/></trusted-artifacts>
  </configuration>
  <components><component group="org.example" name="direct" version="1">
    <artifact name="direct-1.jar"><sha256 value="${digest}"/></artifact>
  </component></components>
</verification-metadata>`;

test("a current Gradle's build, with Kotlin scripts, runs from a prefix and has a vendor form", async () => {
  const admits = ({ authorization }) => authorization === `Basic ${btoa(`me:${PASSWORD}`)}`;
  const own = await startMavenRepository({ admits, tls: true });
  const portal = await startMavenRepository();
  own.publish("direct", "indirect");
  own.publish("indirect");
  const direct = jar({ "direct.txt": "direct" });
  own.serve("org/example/direct/1/direct-1.jar", direct);
  portal.publish("for-logic");
  publishPlugin(portal);
  const mark = randomUUID();
  const source = folder({
    "gradle/wrapper/gradle-wrapper.properties": wrapper(own),
    "gradle/libs.versions.toml": `[libraries]\ndirect = "org.example:direct:1"
      [plugins]\ngreet = "org.example.greet:1"`,
    "gradle/verification-metadata.xml": verification(sha256(direct)),
    "gradle.properties": `version=3.1\norg.gradle.configuration-cache=true\norg.gradle.daemon=true
      org.gradle.parallel=true\n${QUICK_JVM} -Dmark=${mark}\n`,
    "settings.gradle.kts": `rootProject.name = "modern"
      include("app", "core")
      dependencyResolutionManagement {
        repositoriesMode = RepositoriesMode.FAIL_ON_PROJECT_REPOS
        repositories {
          maven("${own.url}") {
            name = "corp"
            credentials(PasswordCredentials::class)
          }
        }
      }`,
    "buildSrc/build.gradle": `repositories { gradlePluginPortal() }
      dependencies { runtimeOnly 'org.example:for-logic:1' }`,
    "core/build.gradle": `plugins { id 'java-library'; alias libs.plugins.greet }
      dependencyLocking { lockAllConfigurations() }
      dependencies { implementation libs.direct }
      jar { manifest { attributes 'Automatic-Module-Name': 'example.core' } }`,
    "core/gradle.lockfile": ["direct", "indirect"]
      .map((name) => `org.example:${name}:1=compileClasspath,runtimeClasspath\n`)
      .join(""),
    "core/src/main/resources/core.txt": "",
    "app/build.gradle.kts": `plugins { application }
      java { toolchain { languageVersion = JavaLanguageVersion.of(Runtime.version().feature()) } }
      dependencies { implementation(project(":core")) }
      application {
        mainModule = "example.app"
        mainClass = "example.Main"
        applicationDefaultJvmArgs = listOf("-Dword=a b")
      }`,
    "app/src/main/java/module-info.java": "module example.app { requires example.core; }",
    "app/src/main/java/example/Main.java": `package example;
    public class Main { public static void main(String[] given) {
      System.out.println(Main.class.getModule().getName());
      System.out.println(System.getProperty("word"));
      for (String name : "core direct indirect for-logic".split(" "))
        System.out.println(ClassLoader.getSystemResource(name + ".txt") != null);
    } }`,
  });
  const home = {
    ".gradle/gradle.properties": `corpUsername=me\ncorpPassword=${PASSWORD}
      systemProp.gradle.wrapperUser=me\nsystemProp.gradle.wrapperPassword=${PASSWORD}\n`,
  };
  const mirror = `mirrors:portal=https://plugins.gradle.org/m2/ ${portal.url}/`;
  const made = await release(source, [mirror, LOOPBACK_ONLY, "--no-verify"], { home });
  expect(made.name).toBe("modern-3.1");
  await expect.poll(() => running(mark)).toEqual([]);
  const root = unpacked(made);
  const marker = "org.example.greet/org.example.greet.gradle.plugin@1";
  expect(dependencyLines(manifestOf(root), "gradle").sort()).toEqual([
    "direct@1 run <- project",
    "for-logic@1 build <- project",
    "indirect@1 run <- direct@1",
    `${marker} build <- project`,
    `plugin@1 build <- maven:${marker}`,
  ]);

  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  await expect.poll(() => running(mark)).toEqual([]);
  expect((await run("grep", ["-rF", PASSWORD, root])).status).toBe(1);
  fs.rmSync(root, { recursive: true });
  const jars = list(prefix).filter((name) => name.endsWith(".jar"));
  expect(jars.map((name) => path.basename(name)).sort()).toEqual([
    "app-3.1.jar",
    "core-3.1.jar",
    "direct-1.jar",
    "indirect-1.jar",
  ]);
  const { stdout } = succeeded(await offline(path.join(prefix, "bin/app"), []));
  expect(stdout).toBe("example.app\na b\ntrue\ntrue\ntrue\nfalse\n");

  const { command } = await packaged(made.archive, ["--vendor", "--deb"]);
  expect(command).toContain("gradle/bin/gradle --offline");
});

/** Releases a small project that also holds `files`, with that Gradle as the installed one. */
async function withInstalledGradle(files) {
  const repository = await startMavenRepository();
  repository.publish("direct");
  const source = folder({
    "gradle.properties": QUICK_JVM,
    "build.gradle": `plugins { id 'java' }
      repositories { maven { url = '${repository.url}' } }
      dependencyLocking { lockAllConfigurations() }
      dependencies { runtimeOnly 'org.example:direct:1' }`,
    ...files,
  });
  const env = { PATH: `${gradleHome()}/bin:${process.env.PATH}` };
  return cli([source, LOOPBACK_ONLY], { env });
}

test("a stale lock file is named as such", async () => {
  const result = await withInstalledGradle({ "gradle.lockfile": "empty=runtimeClasspath\n" });
  expect(failed(result, "LOCK_STALE")).toContain("--write-locks");
});

test("a jar that differs from the verification file is refused", async () => {
  const files = { "gradle/verification-metadata.xml": verification(sha256("other")) };
  const said = failed(await withInstalledGradle(files), "CHECKSUM_MISMATCH");
  expect(said.split("error CHECKSUM_MISMATCH")[1]).toContain("direct-1.jar (org.example:direct:1)");
});
