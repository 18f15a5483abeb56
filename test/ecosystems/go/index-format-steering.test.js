import { expect } from "vitest";
import { cli, commandConfig, failed, releaseAndInstall } from "../../helpers/cli.js";
import { folder, read } from "../../helpers/files.js";
import { moduleFiles, startGoProxy } from "../../helpers/go-proxy.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { git, repository, testWith } from "../../helpers/tools.js";

const test = testWith("go", "zip");
const LIB = "example.test/lib";
const project = (script, more) =>
  folder({ "go.mod": "module app\ngo 1.19\n", "release.cfg": commandConfig(script, more) });

test("a retracted version stays avoided, and only a | in GOPROXY gets past a proxy that is down", async () => {
  const proxy = await startGoProxy();
  const down = await startOrigin({ "/*": (_, response) => response.writeHead(500).end() });
  proxy.publish(LIB, "v1.0.0");
  proxy.publish(LIB, "v1.1.0");
  const files = moduleFiles(LIB, "v1.2.0");
  files["go.mod"] += "retract [v1.1.0, v1.2.0]\n";
  proxy.publish(LIB, "v1.2.0", files);
  const source = project(`go mod download ${LIB}@v1.1.0; go list -m ${LIB}@latest > out`);
  const options = (separator) => ({
    env: { ...proxy.env, GOPROXY: down.url + separator + proxy.env.GOPROXY },
  });
  const { root, stderr } = await releaseAndInstall(source, ["release:retries=0"], options("|"));
  expect(read(root, "out")).toBe(`${LIB} v1.0.0\n`);
  expect(stderr).toContain("took the same from its next source");
  failed(await cli([source, "release:retries=0"], options(",")), "FETCH_FAILED");
});

test("a go-import page counts even if it answers 404", async () => {
  const name = "vanity.example.test/lib";
  const upstream = repository(moduleFiles(name, "v1.0.0"));
  git(upstream, "tag", "v1.0.0");
  const origin = await startOrigin({ "/lib.git/*": gitRoute(upstream) }, { tls: true });
  origin.routes["/lib"] = (_, response) =>
    response
      .writeHead(404, { "content-type": "text/html" })
      .end(`<meta name="go-import" content="${name} git ${origin.url}/lib.git">${Math.random()}`);
  const mirrors = `[mirrors]\nm = https://vanity.example.test/ ${origin.url}/`;
  const source = project(`go list -m ${name}@v1.0.0 > out`, mirrors);
  const env = { GOPROXY: "direct", GOSUMDB: "off" };
  const { root } = await releaseAndInstall(source, [], { env });
  expect(read(root, "out")).toBe(`${name} v1.0.0\n`);
});
