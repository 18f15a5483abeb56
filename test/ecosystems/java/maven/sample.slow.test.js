import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import {
  distributed,
  failed,
  install,
  manifestOf,
  offline,
  release,
  run,
  sample,
  succeeded,
  unpacked,
} from "../../../helpers/cli.js";
import { folder, list, read } from "../../../helpers/files.js";
import { dependencyLines } from "../../../helpers/maven-repository.js";
import { testWith } from "../../../helpers/tools.js";
import { packaged } from "../../../packaging/support.js";

const test = testWith("mvn", "javac");
let making;
const made = () =>
  (making ??= release(sample("java-modules"), ["--test", "--no-verify"], { real: true }));

test("the Java sample installs, tests and runs offline with the Maven that it ships", async () => {
  const root = unpacked(await made());
  expect((await made()).requires).toEqual(["java >=11", expect.stringMatching(/^node/)]);
  expect(distributed(root)).toContain("org.apache.maven.surefire-surefire-junit4-3.5.2.jar");

  const broken = folder({ mvn: "#!/bin/sh\nexit 1\n" });
  const env = { PATH: `${broken}:${process.env.PATH}` };
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix], { env }));
  succeeded(await install(root, ["test"], { env }));
  expect(read(root, "core/target/surefire-reports/example.EncoderTest.txt")).toContain(
    "Tests run: 1, Failures: 0",
  );
  expect(list(path.join(root, ".source-release")).filter((name) => /m2/.test(name))).toEqual([]);
  fs.rmSync(root, { recursive: true });
  expect((await offline(path.join(prefix, "bin/app"), ["hello"])).stdout).toBe("NBSWY3DP\n");
  expect(list(prefix).filter((name) => /junit|plugin/.test(name))).toEqual([]);
});

test("its dependencies are those that Maven lists, and its plugins'", async () => {
  const manifest = manifestOf(unpacked(await made()));
  const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:list";
  const args = ["-B", `-Dmaven.repo.local=${folder()}`, "-pl", "core", goal];
  const { stdout } = succeeded(
    await run("mvn", args, { cwd: sample("java-modules"), env: process.env }),
  );
  const listed = [...stdout.matchAll(/^\[INFO\] +(\S+):(\S+):jar:(\S+):(compile|test)/gm)].map(
    ([, group, name, version, scope]) =>
      `${group}/${name}@${version} ${scope === "test" ? "test" : "run"}`,
  );
  const ours = manifest.dependencies.maven
    .filter(({ need, byTests }) => need !== "build" && !byTests)
    .map(({ name, version, need }) => `${name}@${version} ${need}`);
  expect(listed).toHaveLength(3);
  expect(ours).toEqual(listed.sort());

  const lines = dependencyLines(manifest, "maven");
  expect(lines).toContain("org.hamcrest/hamcrest-core@1.3 test <- maven:junit/junit@4.13.2");
  expect(lines).toContain("org.apache.maven.plugins/maven-shade-plugin@3.6.0 build <- project");
  expect(lines.join("\n")).toMatch(/^org\.vafer\/jdependency@\S+ build <- \S+shade-plugin@3.6.0$/m);
  const jars = manifest.downloads.filter(({ url, file }) => file && url.endsWith(".jar"));
  const keys = (packages) => [...new Set(packages.map((id) => `${id.name}@${id.version}`))].sort();
  expect(keys(manifest.dependencies.maven)).toEqual(keys(jars.map((each) => each.package)));
});

test("a JDK that is too old for it stops the installer before anything is built", async () => {
  const root = unpacked(await made());
  const script = "#!/bin/sh\nexit 1\n";
  const old = { release: 'JAVA_VERSION="1.8.0_402"\n', "bin/java": script, "bin/javac": script };
  const result = await install(root, [], { env: { JAVA_HOME: folder(old) } });
  expect(failed(result, "TOOLCHAIN_MISMATCH")).toContain("Java 11 or later, for the project");
  expect(result.stderr).not.toContain("mvn");
});

test("its vendor form builds with the machine's own Maven", async () => {
  // With --deb, the proof of the vendor form also places the files.
  const { command, vendor } = await packaged((await made()).archive, ["--vendor", "--deb"]);
  expect(command).toContain(" mvn --offline");
  const { stdout } = await run("tar", ["-tf", vendor], { env: process.env });
  expect(stdout).toContain(
    "repository/commons-codec/commons-codec/1.17.1/commons-codec-1.17.1.jar",
  );
  expect(stdout).not.toContain("apache-maven");
});

test("a style check of the whole tree does not meet the release's own files", async () => {
  const pom = `<project><modelVersion>4.0.0</modelVersion><groupId>example</groupId>
    <artifactId>styled</artifactId><version>1</version><packaging>pom</packaging>
    <build><plugins><plugin><artifactId>maven-checkstyle-plugin</artifactId><version>3.6.0</version>
      <executions><execution><phase>validate</phase><goals><goal>check</goal></goals></execution></executions>
      <configuration>
        <sourceDirectories>\${basedir}</sourceDirectories><includes>**/*.mjs</includes>
        <checkstyleRules><module name="Checker">
          <module name="FileLength"><property name="max" value="1"/></module>
        </module></checkstyleRules>
      </configuration>
    </plugin></plugins></build></project>`;
  const { proof } = await release(folder({ "pom.xml": pom }), [], { real: true });
  expect(proof).toBe("isolated");
});
