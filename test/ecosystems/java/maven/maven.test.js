import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { expect } from "vitest";
import {
  cli,
  commandConfig,
  distributed,
  failed,
  install,
  manifestOf,
  release,
  run,
  succeeded,
  unpacked,
} from "../../../helpers/cli.js";
import { folder, read } from "../../../helpers/files.js";
import { startOrigin } from "../../../helpers/origin.js";
import { testWith } from "../../../helpers/tools.js";

const test = testWith("mvn");
const PASSWORD = "maven-secret-&-52d";

function pom(artifact, version, rest = "") {
  return `<project><modelVersion>4.0.0</modelVersion><groupId>org.example</groupId>
    <artifactId>${artifact}</artifactId><version>${version}</version>
    <packaging>pom</packaging>${rest}</project>`;
}

/** `mvn validate` needs no plugin, and fetches a project's parent. */
function child(range, rest = "") {
  const parent = `<parent><groupId>org.example</groupId><artifactId>base</artifactId>
    <version>${range}</version><relativePath/></parent>`;
  return { "pom.xml": pom("app", "3.0", parent + rest) };
}

/** A repository on loopback that serves only requests whose headers `admits` accepts. */
async function startRepository({ tls = false, admits = () => true } = {}) {
  const origin = await startOrigin({}, { tls });
  const versions = [];
  const serve = (place, body) => {
    const digest = createHash("sha1").update(body).digest("hex");
    for (const [ending, content] of [
      ["", body],
      [".sha1", digest],
    ]) {
      origin.routes[`/repository/main/${place}${ending}`] = (request, response) =>
        admits(request.headers) ? response.end(content) : response.writeHead(401).end();
    }
  };
  return {
    url: `${origin.url}/repository/main`,
    serve,
    publish(version) {
      versions.push(`<version>${version}</version>`);
      serve(`org/example/base/${version}/base-${version}.pom`, pom("base", version));
      serve(
        "org/example/base/maven-metadata.xml",
        `<metadata><groupId>org.example</groupId><artifactId>base</artifactId><versioning>
          <release>${version}</release><versions>${versions.join("")}</versions>
          <lastUpdated>2024010100000${versions.length}</lastUpdated></versioning></metadata>`,
      );
    },
  };
}

function settings(url, rest = "") {
  const mirror = `<mirror><id>corp</id><mirrorOf>*</mirrorOf><url>${url}</url></mirror>`;
  return { ".m2/settings.xml": `<settings><mirrors>${mirror}</mirrors>${rest}</settings>` };
}

const VALIDATE = ["maven:goals=validate", "maven:arguments=--strict-checksums", "--no-verify"];

test("a private mirror with an encrypted password gives the same release as it grows", async () => {
  const admits = ({ authorization }) => authorization === `Basic ${btoa(`me:${PASSWORD}`)}`;
  const repository = await startRepository({ tls: true, admits });
  for (const version of ["1.0", "1.1"]) repository.publish(version);
  // Made by `mvn --encrypt-master-password` and `mvn --encrypt-password`.
  const login = `<servers><server><id>corp</id><username>\${env.WHO}</username>
    <password>{pCETLqaQUJ8HCDqErgJhmnt9mWzux3UVVV3PD+6n2rcP3mlxn2St+5HI4xbfMhfE}</password></server></servers>`;
  const security = `<settingsSecurity><master>{3c2S0sQqktkHVFP9f+PuwFwJFgeQDbfoMJjKkCcgO6s=}</master></settingsSecurity>`;
  const home = { ...settings(repository.url, login), ".m2/settings-security.xml": security };
  const source = folder(child("[1,2)"));
  const make = () =>
    release(source, [...VALIDATE, "maven:maven=system"], { home, env: { WHO: "me" } });
  const first = await make();
  repository.publish("2.0");
  expect(await make()).toMatchObject({ name: "app-3.0", sha256: first.sha256 });

  const root = unpacked(first, folder({ "a 'b/.keep": "" }) + "/a 'b");
  const env = { MAVEN_OPTS: "-Dmaven.repo.local=/dev/null/repository", MAVEN_SKIP_RC: "1" };
  succeeded(await install(root, [], { home: settings("https://elsewhere.invalid/"), env }));
  expect(distributed(root)).toEqual(["org.example-base-1.1.pom"]);
  expect((await run("grep", ["-rF", PASSWORD, root])).status).toBe(1);
});

test("a command part reaches the project's own repository, with the user's token header", async () => {
  const repository = await startRepository({ admits: (got) => got["private-token"] === PASSWORD });
  repository.publish("1.0");
  const declared = `
    <repositories><repository><id>central</id><url>${repository.url}</url></repository></repositories>`;
  const header = `<name>Private-Token</name><value>${PASSWORD.replace("&", "&amp;")}</value>`;
  const home = {
    ".m2/settings.xml": `<settings><servers><server><id>central</id><configuration><httpHeaders>
      <property>${header}</property></httpHeaders></configuration></server></servers></settings>`,
  };
  const config = commandConfig("mvn -B validate", "environment = MAVEN_OPTS=-Xmx200m\n");
  const source = folder({ ...child("1.0", declared), "release.cfg": config });
  const { proof, downloads } = await release(source, [], { home });
  expect({ proof, downloads }).toEqual({ proof: "isolated", downloads: 1 });
});

test("the wrapper's Maven comes from the user's mirror, is checked, and ships", async () => {
  const repository = await startRepository();
  const cwd = folder({ "maven/bin/mvn": '#!/bin/sh\necho "$@" > ran\n' });
  const archive = execFileSync("tar", ["-cz", "maven"], { cwd });
  const place = "org/apache/maven/apache-maven/3.0.0/apache-maven-3.0.0-bin.tar.gz";
  repository.serve(place, archive);
  const project = (content) =>
    folder({
      "pom.xml": pom("app", "3.0"),
      ".mvn/wrapper/maven-wrapper.properties": `distributionUrl=https\\://far.invalid/${place}\r
distributionSha256Sum=${createHash("sha256").update(content).digest("hex")}\r\n`,
    });
  const home = settings(repository.url);
  const root = unpacked(await release(project(archive), ["--no-verify"], { home }));
  succeeded(await install(root));
  expect(read(root, "ran")).toMatch(/-DskipTests package\n$/);
  expect(manifestOf(root).toolchain.tools).not.toHaveProperty("mvn");
  failed(await cli([project("other")], { home }), "CHECKSUM_MISMATCH");
});

test("where the repository does not serve Maven, the installed one is used, with a warning", async () => {
  const home = settings((await startRepository()).url);
  const source = folder({ "pom.xml": pom("app", "3.0") });
  const { stderr, requires } = await release(source, VALIDATE, { home });
  expect(requires).toContain("mvn");
  expect(stderr).toMatch(/does not serve Maven \d/);
  const result = await cli([source, "maven:maven=3.0.0"], { home });
  expect(failed(result, "CONFIG_VALUE")).toContain("your Maven repository lacks");
});
