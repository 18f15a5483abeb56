import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { connected } from "../../../../src/ecosystems/java/connected.ts";
import { java } from "../../../../src/ecosystems/java/ecosystem.ts";
import { explainLock, readVerification } from "../../../../src/ecosystems/java/gradle/lock.ts";
import { probeGradle, STAND_IN } from "../../../../src/ecosystems/java/gradle/probe.ts";
import {
  formatProperties,
  parseProperties,
} from "../../../../src/ecosystems/java/gradle/properties.ts";
import { gradleRange } from "../../../../src/ecosystems/java/gradle/provide.ts";
import { folder } from "../../../helpers/files.js";

afterEach(() => vi.unstubAllEnvs());

function probe(project, home = {}) {
  vi.stubEnv("GRADLE_USER_HOME", folder(home));
  return probeGradle(folder(project));
}

const login = (prefix, text) => ({ prefix, headers: { authorization: `Basic ${btoa(text)}` } });

test("properties are read as Java reads them, and survive a round trip", () => {
  const text = "# a=0\\\n a = 1\\\n   2\r\nb\\:c:\\u00e9\\t\nd\n! e=1\nf g=h";
  expect([...parseProperties(text)].flat()).toEqual(["a", "12", "b:c", "é\t", "d", "", "f", "g=h"]);
  const any = (minLength) => fc.string({ unit: "binary", minLength });
  fc.assert(
    fc.property(any(1), any(0), (name, value) => {
      expect([...parseProperties(formatProperties([[name, value]]))]).toEqual([[name, value]]);
    }),
  );
});

test.each([
  [
    { "settings.gradle.kts": 'rootProject.name = "k"', "build.gradle.kts": 'version = "1.2"' },
    "k",
    "1.2",
  ],
  [
    { "build.gradle": "plugins { id 'x' version '9' }\nversion '3' // version '4'" },
    undefined,
    "3",
  ],
  [{ "build.gradle": "ext.base = '2'\nallprojects { version = \"${base}.1\" }" }, undefined, "2.1"],
  [{ "build.gradle": "foo { version = '9' }", "gradle.properties": "version=5" }, undefined, "5"],
  [{ "build.gradle": "", "gradle.properties": "version = 5 \r\n" }, undefined, "5"],
  [
    {
      "settings.gradle.kts": '\uFEFFrootProject.name =\r\n  "k"\r\ninclude("a")\r\n',
      "build.gradle.kts": 'group = "g"\rsubprojects {\r  version = "7"\r}\r',
    },
    "k",
    "7",
  ],
  [
    {
      "build.gradle.kts": "version = libs.versions.my.app.get()",
      "gradle/libs.versions.toml": '[versions]\nmy = "1"\nmy-app = "4.2"\n',
    },
    undefined,
    "4.2",
  ],
  [{ "build.gradle": "version = findProperty('v') ?: '0.1'" }, undefined, "0.1"],
  [{ "build.gradle": "version = file('VERSION').text" }, undefined, undefined],
  [{ "build.gradle": "version = isRelease ? '1' : '2'" }, undefined, undefined],
])("%j is detected and described", (files, name, version) => {
  const root = folder(files);
  expect(connected.detect(root, [])).toMatchObject([{ options: { recipe: "gradle" } }]);
  expect(connected.describe(root)).toEqual({ name, version });
});

test("beside a pom.xml, Gradle's script is named as unread", () => {
  const root = folder({ "pom.xml": "", "build.gradle": "" });
  const parts = connected.detect(root, []).map(({ options }) => options);
  expect(connected.buildFiles(root, parts).map(({ name, read }) => [name, read])).toEqual([
    ["pom.xml", true],
    ["build.gradle", false],
  ]);
});

test("logins are found in each way that scripts give them, and none becomes a setting", async () => {
  vi.stubEnv("JOB_TOKEN", "secret-3");
  vi.stubEnv("ORG_GRADLE_PROJECT_corpPassword", "secret-1");
  const { indexes, credentials } = await probe(
    {
      "settings.gradle.kts": `val second: String by settings
        dependencyResolutionManagement { repositories {
          maven("https://a.invalid/m") { name = "corp"; credentials(PasswordCredentials::class) }
          maven {
            url = uri(second + "/m") // not "https://x.invalid"
            credentials {
              username = project.findProperty("absent") as String?
                ?: providers.gradleProperty("corpUsername").get()
              password = "\${property("other.key")}"
            }
          }
          maven {
            setUrl("https://c.invalid/m")
            credentials(HttpHeaderCredentials::class) { name = "Job-Token"; value = System.getenv("JOB_TOKEN") }
          }
        } }`,
      "sub/build.gradle": `repositories { maven { url "https://me:$word@d.invalid/m" } }
        publishing { repositories { maven { url 'https://a.invalid/m'; credentials { username deployer; password 'p' } } } }`,
    },
    {
      "gradle.properties": `corpUsername=me\nsecond=https://b.invalid\nother.key=secret-2
        word=secret-4\ndeployer=you\nunused=secret-5`,
    },
  );
  expect(credentials).toMatchObject([
    login("https://a.invalid/m", "me:secret-1"),
    login("https://b.invalid/m", "me:secret-2"),
    { prefix: "https://c.invalid/m", headers: { "job-token": "secret-3" } },
    { headers: login("", "me:secret-4").headers },
  ]);
  const hidden = ["corpUsername", "corpPassword", "other.key", "word", "deployer"];
  expect(indexes).toEqual({
    ...Object.fromEntries(hidden.map((name) => [`property ${name}`, `"${STAND_IN}"`])),
    "variable JOB_TOKEN": `"${STAND_IN}"`,
    "property second": '"https://b.invalid"',
  });
});

test.each([
  ["wrapperUser=me wrapperPassword=a", `Basic ${btoa("me:a")}`],
  ["wrapperUser=me wrapperPassword=a a_invalid.wrapperPassword=b", `Basic ${btoa("me:b")}`],
  ["wrapperUser=me wrapperPassword=a a_invalid.wrapperToken=c", "Bearer c"],
  ["b_invalid.wrapperToken=c", undefined],
])("the wrapper's login for %s is %s", async (settings, authorization) => {
  const { credentials } = await probe(
    {
      "build.gradle": "",
      "gradle/wrapper/gradle-wrapper.properties": "distributionUrl=https\\://A.invalid/g.zip",
    },
    { "gradle.properties": settings.replace(/(\S+) ?/g, "systemProp.gradle.$1\n") },
  );
  expect(credentials[0]?.headers.authorization).toBe(authorization);
});

test("a Gradle that cannot read this Java's classes is named as too old", () => {
  const output = (script) => `Could not open init generic class cache for ${script} (/h/caches).
> BUG! exception in phase 'semantic analysis' Unsupported class file major version 65`;
  expect(java.explain(output("initialization script '/h/init.d/report.gradle'"))).toMatchObject({
    code: "TOOLCHAIN_MISMATCH",
    message: "This Gradle is too old to run on Java 21.",
  });
  expect(java.explain(output("build file '/p/build.gradle'"))).toBeUndefined();
});

test("init scripts give their repositories in order, or are named as unread", async () => {
  const { indexes, proxy } = await probe(
    { "build.gradle": "" },
    {
      "gradle.properties": "systemProp.https.proxyHost=p.invalid\nsystemProp.https.proxyPort=81",
      "init.gradle.kts": `settingsEvaluated { pluginManagement { repositories {
        maven(url = "https://a.invalid/p"); gradlePluginPortal() } } }`,
      "init.d/odd.gradle": "allprojects { repositories.all { it.url = rewrite(it.url) } }",
      "init.d/other.gradle": "println 'hello'",
    },
  );
  expect(indexes).toEqual({
    "repository plugins 1000": "https://a.invalid/p",
    "repository plugins 1001": "gradlePluginPortal",
    "unread odd.gradle": "true",
  });
  expect(proxy.httpsProxy).toBe("http://p.invalid:81/");
});

test("no script makes the readers throw", async () => {
  const pieces = [
    ..."{}()\"'$\\\n=+",
    "repositories",
    "maven",
    "url ",
    "version ",
    "def a",
    "a",
    "/*",
    "credentials",
  ];
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(...pieces), { maxLength: 60, size: "max" }),
      async (words) => {
        const files = { "build.gradle": words.join("") };
        expect(connected.describe(folder(files))).toHaveProperty("version");
        expect(await probe(files)).toHaveProperty("credentials");
      },
    ),
    { numRuns: 50 },
  );
});

const FAILED = `Dependency verification failed for configuration ':compileClasspath'
  One artifact failed verification: foo-1.0.jar (org:foo:1.0) from repository maven\n`;

test.each([
  ["Did not resolve 'org:foo:1.0' which is part of the dependency lock state", "LOCK_STALE"],
  [
    "'org:foo:{strictly 1.0}' because of the following reason: Dependency version enforced by Dependency Locking",
    "LOCK_STALE",
  ],
  [`${FAILED}If the artifacts are trustworthy, you will need to update the`, "LOCK_STALE"],
  [`${FAILED}This can indicate that a dependency has been compromised.`, "CHECKSUM_MISMATCH"],
  ["Could not find org:foo:1.0.", undefined],
])("%j is %s", (cause, code) => {
  const error = explainLock(`* What went wrong:\n> ${cause}\n`);
  expect(error?.code).toBe(code);
  if (code) expect(error.message).toContain("org:foo:");
});

test("a verification file vouches for the components whose digests it holds", () => {
  const component = (name, inner) =>
    `<component group="org" name="${name}" version="1"><artifact>${inner}</artifact></component>`;
  const text = component("a", '<sha256 value="0"/>') + component("b", '<pgp value="0"/>');
  const root = folder({ "gradle/verification-metadata.xml": `<components>${text}</components>` });
  expect(readVerification(root, root).packages).toEqual([
    { type: "maven", name: "org/a", version: "1" },
  ]);
});

test.each([
  ["7.3", 8, 17],
  ["8.4", 8, 20],
  ["8.14.3", 8, 24],
  ["9.0.0", 17, 24],
  ["9.7.1", 17, undefined],
])("Gradle %s runs on Java %d to %s", (version, least, most) => {
  expect(gradleRange(`https://a.invalid/gradle-${version}-bin.zip`)).toMatchObject({ least, most });
});
