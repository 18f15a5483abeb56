import { expect } from "vitest";
import { python } from "../ecosystems/python/support.js";
import { commandConfig, manifestOf, releaseAndInstall } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { startPythonIndex, wheel } from "../helpers/python-index.js";
import { testWith } from "../helpers/tools.js";

testWith("python3")("indexes on one host keep their own logins, whoever names them", async () => {
  const [open, host] = await Promise.all([startPythonIndex({ tls: false }), startOrigin()]);
  const names = ["one", "two", "three"];
  for (const name of names) {
    open.publish(wheel(name, "0.1"));
    const { filename, content } = wheel(name, "2.0");
    const serve = (type, body) => (request, response) =>
      request.headers.authorization === `Basic ${btoa(`${name}:key-of-${name}`)}`
        ? response.writeHead(200, { "content-type": type }).end(body)
        : response.writeHead(404).end();
    const link = `<a href="/${name}/files/${filename}">${filename}</a>`;
    host.routes[`/${name}/simple/${name}/`] = serve("text/html", link);
    host.routes[`/${name}/files/${filename}`] = serve("application/zip", content);
  }
  const at = (name, key) => `${host.url.replace("//", `//${name}:${key}@`)}/${name}/simple`;
  const source = folder({
    "requirements.txt": `--extra-index-url ${at("three", "${KEY}")}\n${names.join("\n")}`,
  });
  const env = {
    KEY: "key-of-three",
    PIP_INDEX_URL: open.indexUrl,
    PIP_EXTRA_INDEX_URL: `${at("one", "key-of-one")} ${at("two", "key-of-two")}`,
  };
  const { root } = await releaseAndInstall(source, [], { env });
  const code = "import one, two, three; print(one.VERSION, two.VERSION, three.VERSION)";
  expect(await python(root, code)).toBe("2.0 2.0 2.0");
});

testWith("mvn")(
  "Maven goes on with its next repository, when recording and installing",
  async () => {
    const head = "<project><modelVersion>4.0.0</modelVersion>";
    const base = "<groupId>acme.tools</groupId><artifactId>base</artifactId><version>1</version>";
    const down = await startOrigin({ "/*": (_, response) => response.writeHead(503).end() });
    const up = await startOrigin({
      "/team/acme/tools/base/1/base-1.pom": `${head}${base}<packaging>pom</packaging></project>`,
    });
    const repositories = [down.url, `${up.url}/team`].map(
      (url, id) => `<repository><id>r${id}</id><url>${url}</url></repository>`,
    );
    const source = folder({
      "release.cfg": commandConfig("mvn -B validate"),
      "pom.xml": `${head}<parent>${base}<relativePath/></parent><artifactId>app</artifactId>
      <packaging>pom</packaging><repositories>${repositories.join("")}</repositories></project>`,
    });
    const { root, stderr } = await releaseAndInstall(source, ["release:retries=0"]);
    expect(stderr).toContain(`${down.url} failed, and the build took the same`);
    expect(manifestOf(root).downloads.flatMap((download) => download.package ?? [])).toEqual([
      { type: "maven", name: "acme.tools/base", version: "1" },
    ]);
  },
);
