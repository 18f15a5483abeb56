import path from "node:path";
import { expect, test as unit, vi } from "vitest";
import { exemptHosts } from "../../src/gateway/no-proxy.js";
import { missingVersion } from "../../src/gateway/missing-version.js";
import { reasonOf } from "../../src/gateway/refusal.js";
import {
  bareEnvironment,
  CLI,
  cli,
  commandConfig,
  failed,
  needsNamespaces,
  release,
  run,
  start,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { startOrigin, testCertificate } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";

const test = testWith("curl", "unshare");
const project = (script, more) => folder({ "release.cfg": commandConfig(script, more) });

unit.each([
  ["Forbidden", {}, '{"error":"x is quarantined."}', "x is quarantined"],
  [
    "Forbidden",
    {},
    '{"errors":[{"status":403,"message":"Blocked by policy"}]}',
    "Blocked by policy",
  ],
  ["Item is quarantined", {}, "", "Item is quarantined"],
  ["", { "npm-notice": "Renew the token" }, "Forbidden", "Renew the token"],
  ["", {}, "<Error><Message>Expired</Message><RequestId>7</RequestId></Error>", "Expired"],
  ["", {}, "<style>p{}</style><h1>Ask\n\u001b IT</h1>", "Ask IT"],
  ["Forbidden", {}, "<title>403 Forbidden</title>", undefined],
  ["", {}, "null", undefined],
])("the reason in %j, %j and %j is %j", (statusText, headers, body, reason) => {
  expect(reasonOf({ status: 403, statusText, headers }, body)).toBe(reason);
});

unit.each([
  ["10.0.0.0/8", "10.2.3.4", true],
  ["a.test,10.0.0.0/16", "10.2.3.4", false],
  ["fd00::/8", "fd12::1", true],
  ["::1", "::1", true],
  ["a.test, *", "b.test", true],
  ["10.0.0.0/99,/,cafe", "10.0.0.1", false],
])("no_proxy=%s exempts %s: %s", (list, host, exempt) => {
  expect(exemptHosts(list)(host)).toBe(exempt);
});

unit.each([
  ["npm", "@a/b", "npm error notarget No matching version found for @a/b@^2.0.0."],
  ["npm", "left", 'error Couldn\'t find any versions for "left" that matches "2"'],
  ["pypi", "zope-event", "ERROR: No matching distribution found for zope.event>=2"],
  ["pypi", "alpha", "Because only alpha==1.0 is available and you require alpha>=2"],
  [
    "cargo",
    "serde_json",
    'error: failed to select a version for the requirement `serde_json = "^2"`',
  ],
  ["golang", "a.test/lib", 'go: a.test/lib@v2: no matching versions for query "v2"'],
  ["maven", "org.a/b", "No versions available for org.a:b:jar:[2,) within specified range"],
])("%s's failure to find a version of %s is known", (type, name, line) => {
  const explain = (held) =>
    missingVersion(
      `start\n${line}\nend`,
      [{ index: type }],
      [{ package: { type, name: held, version: "1.0" } }],
    );
  expect(explain(name).message).toContain(`holds ${name} 1.0`);
  expect(explain("unrelated")).toBeUndefined();
});

test("refusals are told, with the server's reason, while the command still runs", async () => {
  const origin = await startOrigin({
    "/held": (_, response) => response.writeHead(403).end('{"error":"held by policy"}'),
  });
  const source = project(
    `curl -s ${origin.url}/held; curl -s https://other.example.test/file; sleep 600`,
  );
  const args = [CLI, source, "release:allow-hosts=127.0.0.1"];
  const { child, output, done } = start(process.execPath, args, {
    cwd: folder(),
    env: userEnvironment(),
  });
  try {
    await vi.waitUntil(() => output.stderr.includes("The part will fail"), { timeout: 120_000 });
  } finally {
    child.kill();
  }
  const { stderr } = await done;
  expect(stderr).toMatch(/held answered 403 \("held by policy"\).*skip-urls/);
  expect(stderr).toContain("other.example.test/file is refused by allow-hosts");
});

test("a client that trusts only its own authorities is named, though the build goes on", async () => {
  const origin = await startOrigin({ "/file": "x" }, { tls: true });
  const curl = `curl -fsS --cacert ${testCertificate().file} ${origin.url}/file`;
  const message = failed(await cli([project(curl)]), "AUTHORITY_REJECTED");
  expect(message).toMatch(/did not accept the gateway's certificate[^]*SSL_CERT_FILE/);

  const node = `node -e 'require("https").get("${origin.url}/file", { ca: "" + require("tls").rootCertificates[0] }).on("error", () => {})'`;
  const { stderr } = await release(project(node), ["--no-verify"]);
  expect(stderr).toContain(`A client that asked for ${origin.url} did not accept`);
});

test("a loopback that is down is named", async () => {
  needsNamespaces();
  const origin = await startOrigin({ "/file": "x" });
  const root = unpacked(await release(project(`curl -fsS ${origin.url}/file`), ["--no-verify"]));
  const args = ["-rn", process.execPath, path.join(root, "install.mjs")];
  const result = await run("unshare", args, { env: bareEnvironment() });
  expect(failed(result, "LOOPBACK_DOWN")).toContain("ip link set lo up");
});
