import { execFileSync } from "node:child_process";
import path from "node:path";
import { expect, test } from "vitest";
import { account, ACCOUNTS } from "../helpers/accounts.js";
import { cli, commandConfig, failed, release, succeeded } from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { debianRoot } from "../helpers/roots.js";

const changedSince = (root, mark) =>
  execFileSync("find", [root, "-cnewer", mark], { encoding: "utf8" });

test.each(ACCOUNTS)(
  "%s records and proves on a root, with credentials outside and the root unchanged",
  async (kind) => {
    const root = await debianRoot("older");
    const origin = await startOrigin({
      "/file": (request, response) =>
        response.writeHead(request.headers.authorization ? 200 : 401).end("data"),
    });
    const user = account(kind, {
      ".netrc": "machine 127.0.0.1 login me password made-up-password",
    });
    const source = user.owned(
      folder({
        "release.cfg":
          commandConfig(`test "$(id -u)" = ${user.id}; test ! -e ${user.home}/.netrc; touch /etc/mark
      node -e 'fetch("${origin.url}/file").then((reply) => process.exit(reply.ok ? 0 : 1))'
      test ! -e /usr/bin/rpmbuild`),
      }),
    );
    const made = JSON.parse(succeeded(await user.cli([source, "--on", root, "--json"])).stdout);
    expect(made).toMatchObject({ downloads: 1, machines: [{ name: "older", proof: "isolated" }] });
    expect(changedSince(root, path.join(source, "release.cfg"))).toBe("");
  },
);

test("a machine that lacks a tool is named, with what to install", async () => {
  const [bare, older] = await Promise.all([debianRoot("bare"), debianRoot("older")]);
  const source = folder({ "release.cfg": commandConfig("echo made > out") });
  const refusal = async (...args) => failed(await cli(args), "TOOL_MISSING");
  expect(await refusal(source, "--on", bare)).toMatch(
    /needs node, which the machine bare .*\nInstall nodejs there.*--standalone/,
  );
  expect(await refusal(source, "--on", older, "main:requires=mvn")).toMatch(
    /machine older .*\nInstall maven there/,
  );
  expect(await refusal(source, "--on", older, "main:command=gcc -v")).toMatch(
    /needs gcc, .*\nInstall build-essential there/,
  );
  expect(
    failed(
      await cli([source, "--on", older, "release:system-packages=tar libpq-dev"]),
      "SYSTEM_PACKAGES_MISSING",
    ),
  ).toContain("packages libpq-dev, which the machine older");
  failed(await cli([source, "--on", older, "release:sandbox=false"]), "USAGE");
  failed(await cli([source, "--on", older, "release:system-packages=--purge"]), "CONFIG_VALUE");
});

test("verify proves on each machine, and names the one that cannot build", async () => {
  const [full, older] = await Promise.all([debianRoot("full"), debianRoot("older")]);
  const { archive } = await release(folder({ Makefile: "all:\n\techo made > out\n" }), [
    "--no-verify",
  ]);
  const { stdout } = succeeded(await cli(["verify", archive, "--on", full, "--json"]));
  expect(JSON.parse(stdout).machines).toEqual([{ name: "full", proof: "isolated" }]);
  expect(
    failed(await cli(["verify", archive, "--on", full, "--on", older]), "TOOL_MISSING"),
  ).toContain("needs make, which the machine older");
});
