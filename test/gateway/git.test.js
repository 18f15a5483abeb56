import path from "node:path";
import { expect, test } from "vitest";
import {
  cli,
  commandConfig,
  distributed,
  failed,
  install,
  manifestOf,
  release,
  releaseAndInstall,
  run,
  succeeded,
  userEnvironment,
} from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { startRegistry } from "../helpers/registry.js";
import { startSshServer } from "../helpers/ssh.js";
import { commit, git, repository, testWith } from "../helpers/tools.js";

const project = (script) => folder({ "release.cfg": commandConfig(script) });

function history() {
  const root = repository({ file: "one" });
  git(root, "tag", "-a", "-m", "First", "v1");
  commit(write(root, { file: "two" }));
  git(root, "checkout", "-q", "-b", "side");
  commit(write(root, { file: "side" }));
  git(root, "checkout", "-q", "main");
  return root;
}

test.each([false, true])(
  "git clone in a build script is replayed, with branches and tags (TLS: %s)",
  async (tls) => {
    const origin = await startOrigin({ "/lib.git/*": gitRoute(history()) }, { tls });
    const url = `${origin.url}/lib.git`;
    const source = project(`
    rm -rf whole single shallow
    git clone -q ${url} whole
    git -C whole show origin/side:file > out
    git clone -q --single-branch ${url} single
    git -C single describe >> out
    git -c protocol.version=0 clone -q --depth 1 --branch v1 ${url} shallow`);
    const { root, sha256 } = await releaseAndInstall(source);
    expect(read(root, "out")).toMatch(/^sidev1-1-g/);
    expect([read(root, "whole/file"), read(root, "shallow/file"), distributed(root)]).toEqual([
      "two",
      "one",
      ["lib.pack"],
    ]);
    expect((await release(source, ["--no-verify"])).sha256).toBe(sha256);
  },
);

test("a shallow clone ships no history, and a fetch beyond it is a named miss", async () => {
  const upstream = history();
  const origin = await startOrigin({ "/lib.git/*": gitRoute(upstream) });
  const { root } = await releaseAndInstall(
    project(`git clone -q --depth 1 ${origin.url}/lib.git lib`),
  );
  expect(read(root, "lib/file")).toBe("two");
  expect(manifestOf(root).repositories[0].shallow).toEqual([git(upstream, "rev-parse", "main")]);
  const side = git(upstream, "rev-parse", "side");
  const result = await install(root, [
    "exec",
    "--",
    "git",
    "-C",
    path.join(root, "lib"),
    "fetch",
    "origin",
    side,
  ]);
  expect(failed(result, "DOWNLOAD_MISSING")).toContain(`lib.git#${side}`);
});

test("a listing of refs is replayed with no objects", async () => {
  const upstream = history();
  const origin = await startOrigin({ "/lib.git/*": gitRoute(upstream) });
  const { root, downloads } = await releaseAndInstall(
    project(`git ls-remote ${origin.url}/lib.git > out`),
  );
  expect([read(root, "out").trim(), downloads]).toEqual([git(upstream, "ls-remote", "."), 0]);
});

test("a password in a Git URL works when recording, and a missing repository is named", async () => {
  const serve = gitRoute(history());
  const origin = await startOrigin({
    "/lib.git/*": (request, response) =>
      request.headers.authorization === `Basic ${btoa("me:open-sesame")}`
        ? serve(request, response)
        : response.writeHead(401, { "www-authenticate": "Basic" }).end(),
  });
  const source = project(`git clone -q http://$LOGIN@127.0.0.1:${origin.port}/lib.git lib`);
  const { root } = await releaseAndInstall(source, [], { env: { LOGIN: "me:open-sesame" } });
  expect(read(root, "lib/file")).toBe("two");
  const message = failed(
    await cli([project(`git clone ${origin.url}/absent.git`)]),
    "COMMAND_FAILED",
  );
  expect(message).toContain(`${origin.url}/absent.git is missing`);
});

async function gitDependency(urlOf, env) {
  const registry = await startRegistry();
  registry.publish({ name: "compiler", version: "1.0.0" });
  const upstream = repository({
    "package.json": {
      name: "lib",
      version: "1.0.0",
      devDependencies: { compiler: "1" },
      scripts: { prepare: `node -p "require('compiler')" > built.txt` },
    },
  });
  const source = folder({
    "package.json": { name: "app", version: "1.0.0", dependencies: { lib: await urlOf(upstream) } },
  });
  return { upstream, source, user: { home: registry.home, env } };
}

test("a locked Git dependency with `prepare` gives the same release after the repository moves on", async () => {
  const { upstream, source, user } = await gitDependency(
    async (root) =>
      `git+${(await startOrigin({ "/lib.git/*": gitRoute(root) }, { tls: true })).url}/lib.git`,
  );
  succeeded(
    await run("npm", ["install", "--package-lock-only", "--no-audit"], {
      cwd: source,
      env: userEnvironment(user),
    }),
  );
  const flags = ["--no-verify", "--cache", folder()];
  const { root, sha256 } = await releaseAndInstall(source, flags, user);
  expect(read(root, "node_modules/lib/built.txt")).toBe("compiler@1.0.0\n");
  expect(manifestOf(root).repositories[0].vouchedBy).toBe("package-lock.json");

  commit(write(upstream, { later: "x" }));
  git(upstream, "tag", "v2");
  expect((await release(source, ["--no-verify"], user)).sha256).toBe(sha256);
  expect((await release(source, [...flags, "--offline"], user)).sha256).toBe(sha256);
});

testWith("ssh", "sshd")(
  "Git dependencies and clones by SSH are recorded with the user's key",
  async () => {
    const ssh = await startSshServer();
    const { upstream, source, user } = await gitDependency(
      (root) => `git+ssh://${ssh.user}@127.0.0.1:${ssh.port}${root}`,
      {
        GIT_SSH_COMMAND: `${ssh.command} -p ${ssh.port}`,
      },
    );
    const { root } = await releaseAndInstall(
      source,
      [`npm:build=git clone -q ${ssh.user}@127.0.0.1:${upstream} cloned`],
      user,
    );
    expect(read(root, "node_modules/lib/built.txt")).toBe("compiler@1.0.0\n");
    expect(exists(root, "cloned/package.json")).toBe(true);
  },
);
