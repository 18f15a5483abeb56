import { expect } from "vitest";
import { cli, commandConfig, succeeded } from "../../../helpers/cli.js";
import { folder } from "../../../helpers/files.js";
import { startOrigin } from "../../../helpers/origin.js";
import { testWith } from "../../../helpers/tools.js";
import { startProxy } from "../../../recipes/proxy.js";

const test = testWith("curl");

/** The gateway takes up the settings for the whole build, so no JVM need start. */
async function fetchWith(settings, urls, { pom = "<project/>", env } = {}) {
  const config = commandConfig(`curl -fsS ${urls.join(" ")}`);
  const source = folder({ "pom.xml": pom, "release.cfg": config });
  const home = { ".m2/settings.xml": `<settings>${settings}</settings>` };
  succeeded(await cli(["build", source], { home, env }));
}

const proxyXml = ({ port }, more = "") =>
  `<proxy><host>127.0.0.1</host><port>${port}</port>${more}</proxy>`;
const startOrigins = () =>
  Promise.all([false, true].map((tls) => startOrigin({ "/": "file" }, { tls })));

test("the first active proxy is used for both protocols, with its login", async () => {
  const [off, on, origins] = [
    await startProxy(),
    await startProxy("me:p@ss"),
    await startOrigins(),
  ];
  const proxies =
    proxyXml(off, "<active>${env.AT_WORK}</active>") +
    proxyXml(on, "<username>me</username><password>p@ss</password>");
  const urls = origins.map(({ url }) => url);
  await fetchWith(`<proxies>${proxies}</proxies>`, urls, { env: { AT_WORK: "false" } });
  expect([[...off.ports], [...on.ports]]).toEqual([[], origins.map(({ port }) => port)]);
});

test("each protocol has its own proxy", async () => {
  const [plain, secure, origins] = [await startProxy(), await startProxy(), await startOrigins()];
  const proxies = proxyXml(plain) + proxyXml(secure, "<protocol>https</protocol>");
  await fetchWith(
    `<proxies>${proxies}</proxies>`,
    origins.map(({ url }) => url),
  );
  expect([[...plain.ports], [...secure.ports]]).toEqual(origins.map(({ port }) => [port]));
});

test("nonProxyHosts may have a wildcard anywhere", async () => {
  const [proxy, [{ url }]] = [await startProxy(), await startOrigins()];
  const settings = `<proxies>${proxyXml(proxy, "<nonProxyHosts>localhost | 127.*</nonProxyHosts>")}</proxies>`;
  const pom = `<project><repositories><repository><url>${url}</url></repository></repositories></project>`;
  await fetchWith(settings, [url], { pom });
  expect([...proxy.ports]).toEqual([]);
});

test("a server entry with no login does not hide the one in a mirror's URL", async () => {
  const { url, requests } = await startOrigin({ "/maven2/file": "file" });
  const mirror = `<id>corp</id><mirrorOf>*</mirrorOf><url>${url.replace("//", "//me:pass@")}/maven2</url>`;
  const settings = `<mirrors><mirror>${mirror}</mirror></mirrors><servers><server><id>corp</id></server></servers>`;
  await fetchWith(settings, [`${url}/maven2/file`]);
  expect(requests[0].headers.authorization).toBe(`Basic ${btoa("me:pass")}`);
});
