import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { answerQuery } from "../../src/sandbox/name-server.js";
import { account, ACCOUNTS } from "../helpers/accounts.js";
import {
  cli,
  commandConfig,
  failed,
  install,
  manifestOf,
  release,
  succeeded,
  unpacked,
} from "../helpers/cli.js";
import { exists, folder, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";

// Without the sandbox's dead end there, these builds stop before they try any address.
const IN_SANDBOX = "grep -q deadend0 /proc/net/route";

describe.each(ACCOUNTS)("for %s", (kind) => {
  const project = (user, script, files) =>
    user.owned(folder({ "release.cfg": commandConfig(script), ...files }));

  testWith("curl", "ip")(
    "each way around the gateway is named, though the build ignores its failure",
    async () => {
      const user = account(kind);
      const origin = await startOrigin({ "/extra": "data" });
      const source = project(
        user,
        `${IN_SANDBOX}
      env -i curl -s https://files.example.test/a || true
      curl -s --noproxy '*' http://nexus:8081/a || true
      env -i curl -s http://192.0.2.7:9000/a || true
      env -i curl -s ${origin.url}/extra || true
      getent hosts only-looked-up.test`,
      );
      const message = failed(await user.cli([source]), "GATEWAY_BYPASSED");
      expect(message.match(/(?<=^ {2})\S+$/gm)).toEqual([
        "192.0.2.7",
        "files.example.test",
        `${origin.url}/extra`,
        "nexus",
      ]);
      expect(origin.requests).toEqual([]);

      const skipped = `release:skip-urls=https://files.example.test/ http://nexus:8081/ http://192.0.2.7:9000/ ${origin.url}/`;
      expect(succeeded(await user.cli([source, skipped, "--no-verify"])).stderr).not.toContain(
        "gateway, so",
      );
    },
  );

  testWith("curl")(
    "both homes are hidden on both sides, but for toolchains, and the user stays who they are",
    async () => {
      const user = account(kind, {
        ".secret": "",
        ".cargo/registry/crate": "",
        ".cargo/bin/own-tool": "#!/bin/sh\necho own",
        "sdk/lib/words": "linked",
        "sdk/bin/linked-tool": '#!/bin/sh\ncat "$(dirname "$(readlink -f "$0")")/../lib/words"',
        ".local/bin/.keep": "",
        ".local/share/data": "",
      });
      const { home, listedHome } = user;
      fs.symlinkSync(
        path.join(home, "sdk/bin/linked-tool"),
        path.join(home, ".local/bin/linked-tool"),
      );
      const origin = await startOrigin({ "/file": "data" }, { tls: true });
      const source = project(user, "sh check.sh", { "ignored/.keep": "" });
      const unseen = [
        `${home}/.secret`,
        `${listedHome}/.secret`,
        `${home}/.cargo/registry`,
        `${home}/.local/share`,
        `${source}/release.cfg`,
      ];
      fs.writeFileSync(
        path.join(source, "check.sh"),
        `set -ex
      for file in ${unseen.join(" ")}; do test ! -e $file; done
      test "$(own-tool) $(linked-tool) $(id -u)" = "own linked ${user.id}"
      curl -fsS ${origin.url}/file -o file
      if [ -e release-distributions ]; then
        test ! -e ${home}/.cache/source-release
        test -z "$(find ${home}/tmp -name file -type f ! -path "$PWD/*")"
      fi`,
      );
      const PATH = `${home}/.cargo/bin:${home}/.local/bin:${path.dirname(process.execPath)}:/usr/bin:/bin`;
      const made = JSON.parse(
        succeeded(await user.cli([source, "--json", "--keep-temp"], { env: { PATH } })).stdout,
      );
      expect(made).toMatchObject({
        sandboxed: true,
        downloads: 1,
        machines: [{ name: "local", proof: "isolated" }],
      });
    },
  );

  testWith("curl")(
    "a build's own server works, and a database outside is reached with a warning",
    async () => {
      const user = account(kind);
      const database = net.createServer((socket) =>
        socket
          .on("error", () => {})
          .once("data", (text) => socket.end(`re: ${text}`))
          .write("hello "),
      );
      await once(database.listen(0, "127.0.0.1"), "listening");
      onTestFinished(() => database.close());
      const source = project(user, "node own.mjs\nenv -u NODE_OPTIONS node ask.mjs", {
        "own.mjs": `import http from "node:http"; import { execFile } from "node:child_process";
        const server = http.createServer((_, response) => response.end("own")).listen(0, () =>
          execFile("curl", ["-fsS", "http://localhost:" + server.address().port], (_, out) => process.exit(out === "own" ? 0 : 1)));`,
        "ask.mjs": `import net from "node:net"; let heard = "";
        const socket = net.connect(${database.address().port}, "127.0.0.1").once("data", () => socket.write("query"));
        socket.on("data", (text) => (heard += text)).on("close", () => process.exit(heard === "hello re: query" ? 0 : 1));`,
      });
      const { stderr } = succeeded(await user.cli([source, "--no-verify"]));
      expect(stderr).toContain(
        `talked to this machine's server on 127.0.0.1:${database.address().port}`,
      );
    },
  );
});

test("a recipe's own code is in the sandbox too, and tests may try a host", async () => {
  const source = folder({
    "release.cfg": "[release]\nparts = a\n[a]\nrecipe = ./recipe.mjs\n",
    "recipe.mjs": `const reach = async (part, host) => { await part.shell("${IN_SANDBOX}"); await fetch("http://" + host).catch(() => {}); };
      export default { install: (part) => part.options.host && reach(part, part.options.host), test: (part) => reach(part, "down.test") };`,
  });
  expect(failed(await cli([source, "a:host=direct.test"]), "GATEWAY_BYPASSED")).toContain(
    "direct.test",
  );
  expect((await release(source, ["--test", "--no-verify"])).stderr).toMatch(
    /warning: A client went around.*\n {2}down\.test/,
  );
});

test("with sandbox = false the home is in reach, and the summary says what was not shown", async () => {
  const user = account("root", { data: "mine" });
  const source = folder({ "release.cfg": commandConfig(`cp ${user.listedHome}/data out`) });
  expect(failed(await user.cli([source]), "COMMAND_FAILED")).toContain(
    `cannot see ${user.listedHome}`,
  );
  const cwd = folder();
  const made = succeeded(await user.cli([source, "release:sandbox=false", "-n", "app"], { cwd }));
  expect(made.stdout).toMatch(
    /proof +isolated.*\n +sandbox +none, so it was not shown that no client went around the gateway, nor that the build needs no file of your home/,
  );
  expect(succeeded(await user.cli(["verify", "app.tgz"], { cwd })).stdout).toMatch(/sandbox +none/);
});

testWith("curl")(
  "CI steers neither side, and another variable that changes the downloads is reported",
  async () => {
    const origin = await startOrigin({ "/ci": "ci", "/docs": "docs" });
    const source = folder({
      "release.cfg": commandConfig(`[ -z "$CI$NODE_ENV" ] || curl -fsS ${origin.url}/ci -o ci
      [ -z "$DOCS" ] || curl -fsS ${origin.url}/docs -o docs
      echo "$CI" > out`),
    });
    const made = await release(source, [], {
      env: { CI: "true", NODE_ENV: "production", DOCS: "1" },
    });
    expect(made.stderr).toMatch(/The proof did not ask for all.*\n {2}\S+\/docs\n/);
    const root = unpacked(made);
    expect(manifestOf(root).downloads.map(({ url }) => url)).toEqual([`${origin.url}/docs`]);
    succeeded(await install(root, [], { env: { CI: "true" } }));
    expect([exists(root, "ci"), read(root, "out")]).toEqual([false, "\n"]);
  },
);

test("the name server answers any message without failing, and a question with its own address", () => {
  fc.assert(
    fc.property(
      fc.uint8Array(),
      (bytes) => void answerQuery(Buffer.from(bytes), () => "198.18.0.1"),
    ),
  );
  fc.assert(
    fc.property(fc.domain(), fc.ipV4(), (name, address) => {
      const labels = name.split(".").flatMap((label) => [label.length, ...Buffer.from(label)]);
      const query = Buffer.from([7, 9, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, ...labels, 0, 0, 1, 0, 1]);
      const reply = answerQuery(query, (asked) => (asked === name ? address : undefined));
      expect([reply[0], reply[1], reply.subarray(-4).join(".")]).toEqual([7, 9, address]);
    }),
  );
});
