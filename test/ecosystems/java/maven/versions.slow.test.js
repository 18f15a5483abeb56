import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { distributed, release, unpacked } from "../../../helpers/cli.js";
import { folder } from "../../../helpers/files.js";
import { startOrigin } from "../../../helpers/origin.js";
import { testWith } from "../../../helpers/tools.js";

const test = testWith("mvn", "jar");
const NAMES = ["a", "b", "c", "d", "e", "f", "g", "h"];

const id = (name) =>
  `<groupId>org.example</groupId><artifactId>${name}</artifactId><version>1</version>`;
const pom = (name, rest = "") =>
  `<project><modelVersion>4.0.0</modelVersion>${id(name)}${rest}</project>`;
const app = (rest = "") => folder({ "pom.xml": pom("app", `<packaging>pom</packaging>${rest}`) });

/** The archive of a version of Maven, from this machine's repository. */
async function realMaven(version) {
  const args = [`maven:maven=${version}`, "maven:goals=--version", "--no-verify"];
  const root = unpacked(await release(app(), args, { real: true }));
  const name = distributed(root).find((file) => file.endsWith(".tar.gz"));
  return fs.readFileSync(path.join(root, "release-distributions/dist", name));
}

// Each has an HTTP client of its own, with its own way to give a proxy its password.
for (const version of ["3.9.9", "4.0.0-rc-5"]) {
  test(`Maven ${version} fetches several files at once through the gateway`, async () => {
    const origin = await startOrigin({}, { tls: true });
    const serve = (place, body) => {
      origin.routes[`/maven2/${place}`] = body;
      origin.routes[`/maven2/${place}.sha1`] = createHash("sha1").update(body).digest("hex");
    };
    serve(
      `org/apache/maven/apache-maven/${version}/apache-maven-${version}-bin.tar.gz`,
      await realMaven(version),
    );
    const jar = execFileSync("jar", ["-c", "empty"], { cwd: folder({ empty: "" }) });
    const needs = NAMES.slice(1).map((name) => `<dependency>${id(name)}</dependency>`);
    for (const name of NAMES) {
      const rest = name === NAMES[0] ? `<dependencies>${needs.join("")}</dependencies>` : "";
      serve(`org/example/${name}/1/${name}-1.pom`, pom(name, rest));
      serve(`org/example/${name}/1/${name}-1.jar`, jar);
    }
    const mirror = `<id>corp</id><mirrorOf>*</mirrorOf><url>${origin.url}/maven2</url>`;
    const home = {
      ".m2/settings.xml": `<settings><mirrors><mirror>${mirror}</mirror></mirrors></settings>`,
    };
    // `validate` needs no plugin, and fetches an extension's jars in parallel.
    const source = app(
      `<build><extensions><extension>${id(NAMES[0])}</extension></extensions></build>`,
    );
    const args = [`maven:maven=${version}`, "maven:goals=validate", "--no-verify"];
    await release(source, args, { home });
    expect(origin.requests.filter(({ url }) => url.endsWith(".jar"))).toHaveLength(NAMES.length);
  });
}
