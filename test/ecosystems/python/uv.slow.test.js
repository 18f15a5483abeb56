import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect } from "vitest";
import {
  cli,
  distributed,
  failed,
  install,
  manifestOf,
  release,
  releaseAndInstall,
  run,
  sample,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { exists, folder, read, write } from "../../helpers/files.js";
import { gitRoute } from "../../helpers/origin.js";
import {
  backend,
  project,
  pythonTag,
  realWheels,
  sdist,
  startPythonIndex,
  wheel,
} from "../../helpers/python-index.js";
import { repository, testWith } from "../../helpers/tools.js";
import { dependenciesOf, filesHolding, installed, output } from "./support.js";

const test = testWith("python3");
let uvWheel, uv;

beforeAll(async () => {
  [uvWheel] = realWheels("uv");
  const place = folder({ [uvWheel.filename]: uvWheel.content });
  succeeded(await run("unzip", ["-q", "-j", uvWheel.filename, "*/scripts/uv"], { cwd: place }));
  uv = path.join(place, "uv");
});

/** uv refuses the test certificate, so an index that it locks against speaks plain HTTP. */
async function lock(cwd, { env, ...options }) {
  const variables = { UV_PYTHON_DOWNLOADS: "never", ...env };
  succeeded(await run(uv, ["lock"], { cwd, env: userEnvironment({ ...options, env: variables }) }));
}

const isOwn = (name) => !name.startsWith("uv-");

test("a workspace is installed from its lock file, tested, and placed without its tools", async () => {
  const index = await startPythonIndex({ tls: false, login: "ada:correct-horse" });
  index.publish(
    uvWheel,
    backend(),
    sdist("alpha", "1.0", { build: ["helper"] }),
    wheel("helper", "1.0"),
    wheel("checker", "1.0"),
    wheel("server", "1.0"),
  );
  const server = await startPythonIndex();
  server.routes["/remote.git/*"] = gitRoute(repository(project("remote", "3.0")));
  const more = `[dependency-groups]
dev = ["checker"]
prod = ["server"]
[tool.uv]
default-groups = ["dev", "prod"]
[tool.uv.workspace]
members = ["lib"]
[tool.uv.sources]
lib = { workspace = true }
remote = { git = "${server.url}/remote.git", branch = "main" }
[[tool.uv.index]]
name = "my-corp"
url = "${index.indexUrl}"
default = true
authenticate = "always"`;
  const code =
    "import alpha, lib, remote\ndef main():\n    print(alpha.VERSION, lib.VERSION, remote.VERSION)\n";
  const source = folder(
    project("shop", "1.0", { requires: ["alpha", "lib", "remote"], command: "shop", code, more }),
  );
  write(path.join(source, "lib"), project("lib", "2.0"));
  const env = { UV_INDEX_MY_CORP_USERNAME: "ada", UV_INDEX_MY_CORP_PASSWORD: "correct-horse" };
  await lock(source, { env });
  index.publish(wheel("alpha", "2.0"));

  const args = ["--test", "--no-verify", "uv:test=uv run python -c 'import checker' && touch ran"];
  const made = await release(source, args, { env });
  const root = unpacked(made);
  expect(made.parts).toEqual([{ name: "uv", recipe: "uv" }]);
  expect(distributed(root)).toContain(uvWheel.filename);
  expect(filesHolding(root, "correct-horse")).toEqual([]);
  const { downloads, repositories } = manifestOf(root);
  const vouched = downloads
    .filter(({ vouchedBy }) => vouchedBy === "uv.lock")
    .map((entry) => entry.package.name);
  expect(vouched.sort()).toEqual(["alpha", "checker", "server"]);
  const needs = Object.values(dependenciesOf(manifestOf(root))).map(
    ({ name, need }) => `${name} ${need}`,
  );
  expect(needs).toEqual(["alpha run", "checker test", "remote run", "server run", "uv build"]);
  expect(repositories).toMatchObject([{ vouchedBy: "uv.lock" }]);

  succeeded(
    await install(root, ["test"], {
      env: { UV_NO_BUILD: "1" },
      home: { ".config/uv/uv.toml": "offline = true" },
    }),
  );
  expect(exists(root, "ran")).toBe(true);
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  fs.rmSync(root, { recursive: true });
  expect(await output(path.join(prefix, "bin/shop"))).toBe("1.0 2.0 3.0");
  expect(installed(path.join(prefix, "lib/shop"))).toEqual([
    "alpha-1.0",
    "lib-2.0",
    "remote-3.0",
    "server-1.0",
    "shop-1.0",
  ]);
});

test("the user's uv.toml is used, other platforms' locked wheels ship, and a stale lock is refused", async () => {
  const index = await startPythonIndex({ tls: false });
  const cp = pythonTag();
  const here = `manylinux2014_${process.arch === "x64" ? "x86_64" : "aarch64"}`;
  const requires = ["colours; sys_platform == 'win32'", "apples; sys_platform == 'darwin'"];
  const tags = [here, "win_amd64", "macosx_11_0_arm64"].map(
    (platform) => `${cp}-${cp}-${platform}`,
  );
  const fast = [...tags, "cp399-cp399-win_amd64"].map((tag) =>
    wheel("fast", "1.0", { tag, requires }),
  );
  const version = uvWheel.filename.split("-")[1];
  const foreignUv = wheel("uv", version, { tag: "py3-none-win_amd64" });
  index.publish(
    uvWheel,
    foreignUv,
    ...fast,
    wheel("colours", "1.0"),
    wheel("apples", "1.0"),
    wheel("uv", "99.0"),
  );
  const home = { ".config/uv/uv.toml": `[[index]]\nurl = "${index.indexUrl}"\ndefault = true\n` };
  const source = folder({
    "pyproject.toml":
      '[project]\nname = "app"\nversion = "1"\nrequires-python = ">=3.8"\ndependencies = ["fast"]\n',
  });
  await lock(source, { home });
  const options = { home, env: { PATH: `${path.dirname(uv)}:${process.env.PATH}` } };

  const root = unpacked(await release(source, ["--no-verify", "--platform", "win32-x64"], options));
  expect(distributed(root)).toEqual([
    "colours-1.0-py3-none-any.whl",
    fast[0].filename,
    fast[1].filename,
    uvWheel.filename,
    foreignUv.filename,
  ]);

  write(source, {
    "pyproject.toml": read(source, "pyproject.toml").replace('"fast"', '"fast", "apples"'),
  });
  const stale = failed(await cli([source], options), "LOCK_STALE");
  expect(stale).toMatch(/uv says:.*apples.*uv:locked=false/s);
  expect(stale).not.toContain("cache");
});

test("source-only holds for uv, also with no lock file", async () => {
  const index = await startPythonIndex({ metadata: true });
  index.publish(uvWheel, backend(), wheel("alpha", "1.0"), sdist("alpha", "1.0"));
  const pyproject = `[project]\nname = "app"\nversion = "1"\ndependencies = ["alpha"]\n[[tool.uv.index]]\nurl = "${index.indexUrl}"\ndefault = true\n`;
  const args = ["uv:source-only=true", "uv:allow-wheels=tiny-backend"];
  const { root } = await releaseAndInstall(folder({ "pyproject.toml": pyproject }), args);
  expect(installed(root)).toEqual(["alpha-1.0"]);
  expect(distributed(root).filter((name) => isOwn(name) && !name.endsWith(".metadata"))).toEqual([
    "alpha-1.0.tar.gz",
    backend().filename,
  ]);
});

/** A project with no lock file, of whose packages this machine installs only `used`. */
async function unlocked(kind) {
  const index = await startPythonIndex(kind);
  const cp = pythonTag();
  const here = `manylinux2014_${process.arch === "x64" ? "x86_64" : "aarch64"}`;
  const fast = (tag) => wheel("fast", "1.0", { tag });
  const used = [uvWheel, backend(), wheel("alpha", "1.0"), fast(`${cp}-${cp}-${here}`)];
  const forWindows = [
    wheel("uv", uvWheel.filename.split("-")[1], { tag: "py3-none-win_amd64" }),
    wheel("colours", "1.0"),
    fast(`${cp}-${cp}-win_amd64`),
  ];
  index.publish(
    fast("cp37-cp37m-macosx_11_0_arm64"),
    ...used,
    ...forWindows,
    wheel("alpha", "2.0"),
    wheel("apples", "1.0", { tag: "py3-none-macosx_11_0_arm64" }),
    wheel("backport", "1.0"),
    wheel("checker", "1.0"),
    sdist("optional", "1.0"),
  );
  const requires = [
    "fast",
    "alpha>=1",
    "backport; python_version < '3.8'",
    "colours; sys_platform == 'win32'",
    "apples; sys_platform == 'darwin'",
  ];
  const more = `requires-python = ">=3.7"
optional-dependencies = { more = ["optional"] }
[dependency-groups]
dev = ["checker"]`;
  const code = "import alpha, fast\ndef main():\n    print(alpha.VERSION, fast.VERSION)\n";
  const source = folder(project("shop", "1.0", { requires, more, code, command: "shop" }));
  const common = [
    ...["parts=uv", "uv:recipe=uv", "--no-verify"],
    "uv:install-arguments=--no-extra more --resolution lowest-direct --no-sources",
  ];
  const make = (...args) => release(source, [...common, ...args], { home: index.home });
  return { index, make, used, forWindows };
}

const namesOf = (...files) => files.map(({ filename }) => filename).sort();

test("with no lock file, only what is installed ships, and alike as the index grows", async () => {
  const { index, make, used } = await unlocked();
  const first = await make();
  index.publish(wheel("fast", "1.0", { tag: "cp399-cp399-win_amd64" }), wheel("alpha", "3.0"));
  expect((await make()).sha256).toBe(first.sha256);
  const [root, prefix] = [unpacked(first), folder()];
  expect(distributed(root)).toEqual(namesOf(...used));
  expect(manifestOf(root).downloads.filter(({ vouchedBy }) => vouchedBy)).toEqual([]);
  succeeded(await install(root, ["--prefix", prefix]));
  expect(await output(path.join(prefix, "bin/shop"))).toBe("1.0 1.0");
});

test("with no lock file, the tests' packages and another platform's ship on request", async () => {
  const { make, used, forWindows } = await unlocked({ tls: false, metadata: true });
  const made = await make("--test", "uv:test=python -c 'import checker'", "--platform=win32-x64");
  const root = unpacked(made);
  expect(distributed(root).filter((name) => !name.endsWith(".metadata"))).toEqual(
    namesOf(...used, ...forWindows, wheel("checker", "1.0")),
  );
  expect(manifestOf(root).downloads.filter(({ vouchedBy }) => vouchedBy)).toEqual([]);
  succeeded(await install(root, ["test"]));
});

test("with no lock file, a workspace's member takes packages from Git, a URL and a folder", async () => {
  const index = await startPythonIndex();
  const direct = wheel("direct", "4.0");
  index.publish(uvWheel, backend(), direct);
  index.routes["/remote.git/*"] = gitRoute(repository(project("remote", "3.0")));
  const linked = wheel("linked", "5.0");
  const requires = [
    "lib",
    "linked",
    `remote @ git+${index.url}/remote.git@main`,
    `direct @ ${index.url}/packages/${direct.filename}`,
  ];
  const source = folder({
    "pyproject.toml": `[tool.uv.workspace]\nmembers = ["shop", "lib"]
[tool.uv.sources]\nlib = { workspace = true }`,
    [`wheels/${linked.filename}`]: linked.content,
  });
  write(path.join(source, "shop"), project("shop", "1.0", { requires }));
  write(path.join(source, "lib"), project("lib", "2.0"));
  const args = ["uv:directory=shop", "uv:find-links=wheels"];
  const { root } = await releaseAndInstall(source, args, { home: index.home });
  expect(installed(path.join(root, "shop")).join(" ")).toBe(
    "direct-4.0 lib-2.0 linked-5.0 remote-3.0 shop-1.0",
  );
});

test("the uv sample is released with no configuration, and runs offline", async () => {
  const source = sample("uv-app");
  await lock(source, {
    real: true,
    env: { SSL_CERT_FILE: process.env.SSL_CERT_FILE, UV_NATIVE_TLS: "1" },
  });
  const { root, name } = await releaseAndInstall(source, [], { real: true });
  expect(name).toBe("uv-app-1.0.0");
  expect(await output(path.join(root, ".venv/bin/uv-app"), ["a: [1]"])).toBe('{"a": [1]}');
  expect(distributed(root).join(" ")).not.toContain("pytest");
});

test("a stale lock file is refused even where a dependency cannot be checked offline", async () => {
  const index = await startPythonIndex({ tls: false });
  index.publish(uvWheel, backend(), wheel("alpha", "1.0"));
  const more = `[dependency-groups]\ndev = ["alpha @ ${index.url}/packages/alpha-1.0-py3-none-any.whl"]`;
  const source = folder(project("shop", "1.0", { more }));
  const options = { env: { UV_DEFAULT_INDEX: index.indexUrl } };
  await lock(source, options);
  write(source, project("shop", "1.0", { more, requires: ["beta"] }));
  expect(failed(await cli([source], options), "LOCK_STALE")).toMatch(/uv says:.*beta/s);
});
