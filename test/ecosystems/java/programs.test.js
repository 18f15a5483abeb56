import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect, test } from "vitest";
import { javaVersionOf } from "../../../src/ecosystems/java/jar.ts";
import { planPlacing } from "../../../src/ecosystems/java/programs.ts";
import { folder } from "../../helpers/files.js";
import { jar } from "../../helpers/maven-repository.js";

const MANIFEST = "META-INF/MANIFEST.MF";
const compiledFor = (java) => Buffer.from([0xca, 0xfe, 0xba, 0xbe, 0, 0, 0, 44 + java, 0, 0]);

/** Archives laid out as Spring Boot's plugin and the war plugins write them. */
function archives() {
  const plain = jar({ [MANIFEST]: "Manifest-Version: 1.0\r\n" });
  const boot = jar({
    [MANIFEST]: "Main-Class: org.springframework.boot.loader.Launcher\r\nStart-Class: App\r\n",
    "org/springframework/boot/loader/Launcher.class": compiledFor(17),
    "BOOT-INF/classes/App.class": compiledFor(21),
  });
  const cwd = folder({
    "plain.jar": plain,
    "plain.war": plain,
    "boot.jar": boot,
    "boot.war": boot,
    "script.jar": Buffer.concat([Buffer.from("#!/bin/sh\nexit\n"), boot]),
    "server.war": jar({ [MANIFEST]: "Main-Class: Server\r\n" }),
    "library.jar": jar({ "library.txt": "" }),
  });
  execFileSync("zip", ["-qA", "script.jar"], { cwd });
  return (name) => path.join(cwd, name);
}

test.each([
  ["boot.jar", undefined, ["boot.jar: -jar"]],
  ["script.jar", undefined, ["script.jar: -jar"]],
  ["plain.jar boot.jar", "App", ["boot.jar: -jar"]],
  ["plain.war boot.war", undefined, ["boot.war: -jar"]],
  ["server.war", undefined, ["server.war: -jar"]],
  ["plain.jar plain.war", undefined, ["plain.war: no command"]],
  ["plain.jar plain.war", "App", ["plain.jar library.jar: App", "plain.war: no command"]],
])("a module that makes %s, with the main class %s, places %j", async (made, main, expected) => {
  const file = archives();
  const classPath = [{ group: "org", file: file("library.jar") }];
  const placed = await planPlacing([
    { name: "app", archives: made.split(" ").map(file), main, jvmOptions: [], classPath },
  ]);
  const shown = placed.map(({ files, start }) => {
    const names = files.map((each) => path.basename(each.file)).join(" ");
    return `${names}: ${start ? (start.main ?? "-jar") : "no command"}`;
  });
  expect(shown).toEqual(expected);
});

test("a Spring Boot jar needs the Java of its own classes, not its launcher's", async () => {
  expect(await javaVersionOf(archives()("script.jar"))).toBe(21);
});
