import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import {
  cli,
  distributed,
  failed,
  install,
  manifestOf,
  release,
  releaseAndInstall,
  succeeded,
  unpacked,
} from "../../helpers/cli.js";
import { exists, folder, write } from "../../helpers/files.js";
import { gitRoute } from "../../helpers/origin.js";
import {
  backend,
  project,
  pythonTag,
  sdist,
  startPythonIndex,
  wheel,
} from "../../helpers/python-index.js";
import { git, repository, testWith } from "../../helpers/tools.js";
import { filesHolding, installed, output, python } from "./support.js";

const test = testWith("python3");
const MAIN = "import alpha, sys\ndef main():\n    print(alpha.VERSION, sys.prefix)\n";

test("a project is built, tested and placed offline, with the user's index and none of their secrets", async () => {
  const index = await startPythonIndex({ login: "ada:correct-horse" });
  index.publish(backend(), sdist("alpha", "1.0", { build: ["helper"] }), wheel("helper", "2.0"));
  index.publish(wheel("checker", "3.0"), wheel("unused", "1.0"));
  const source = folder({
    ...project("shop", "1.2", {
      requires: ["alpha"],
      command: "shop",
      code: MAIN,
      more: '[dependency-groups]\ntest = ["checker"]',
    }),
    "tests/test_it.py":
      "import checker, unittest\nclass It(unittest.TestCase):\n    def test(self): open('ran', 'w').close()\n",
  });
  const made = await release(source, ["--test", "--no-verify"], { home: index.home });
  const root = unpacked(made, path.join(folder({ "it's é/x": "" }), "it's é"));
  expect(made.name).toBe("shop-1.2");
  expect(distributed(root)).toEqual([
    "alpha-1.0.tar.gz",
    "checker-3.0-py3-none-any.whl",
    "helper-2.0-py3-none-any.whl",
    "tiny_backend-1.0-py3-none-any.whl",
  ]);
  expect(filesHolding(root, "correct-horse")).toEqual([]);

  const target = {
    home: { ".config/pip/pip.conf": "[global]\nno-index = true\n" },
    env: { PIP_NO_BINARY: ":all:" },
  };
  succeeded(await install(root, ["test"], target));
  expect(exists(root, "ran")).toBe(true);

  const [prefix, stage] = [path.join(folder(), "my apps"), folder()];
  succeeded(await install(root, ["--prefix", prefix, "--destdir", stage]));
  fs.renameSync(path.join(stage, prefix), prefix);
  fs.rmSync(root, { recursive: true });
  const placed = path.join(prefix, "lib/shop");
  expect(await output(path.join(prefix, "bin/shop"))).toBe(`1.0 ${placed}/.venv`);
  expect(installed(placed)).toEqual(["alpha-1.0", "shop-1.2"]);
  expect([path.dirname(root), stage].flatMap((place) => filesHolding(prefix, place))).toEqual([]);
  const check = `
import base64, hashlib, importlib.metadata as m, importlib.util, os, shop
digest = lambda f: base64.urlsafe_b64encode(hashlib.sha256(f.read_binary()).digest()).decode().rstrip("=")
print([f.name for f in m.files("shop") if not f.locate().exists() or f.hash and f.hash.value != digest(f)])`;
  expect(
    fs.readdirSync(placed, { recursive: true }).filter((file) => /\/shop\..*\.pyc$/.test(file)),
  ).not.toEqual([]);
  expect(await python(placed, check)).toBe("[]");
});

for (const form of ["JSON", "HTML"]) {
  test(`a release stays byte for byte the same as its ${form} index grows`, async () => {
    const index = await startPythonIndex({ json: form === "JSON", metadata: true });
    index.publish(
      wheel("alpha", "1.0"),
      wheel("alpha", "1.1", { requires: ["beta<1"] }),
      wheel("beta", "1.0"),
    );
    const source = folder({ "requirements.txt": "alpha<2\nbeta==1.0\n" });
    const first = await releaseAndInstall(source, [], { home: index.home });
    expect(installed(first.root)).toEqual(["alpha-1.0", "beta-1.0"]);

    index.publish(wheel("alpha", "2.0"), sdist("beta", "1.0"), wheel("beta", "2.0"));
    index.pages.beta.forEach((file) => (file.yanked = true));
    index.pages.alpha.reverse();
    const second = await release(source, ["--no-verify"], { home: index.home });
    expect(second.sha256).toBe(first.sha256);
  });
}

test("neither a local folder of wheels nor a virtualenv in the source hides a download", async () => {
  const index = await startPythonIndex();
  const [alpha, hidden] = [wheel("alpha", "1.0"), wheel("hidden", "1.0")];
  index.publish(alpha);
  const wheels = folder({ [alpha.filename]: alpha.content, [hidden.filename]: hidden.content });
  const options = { env: { PIP_FIND_LINKS: wheels }, home: index.home };
  const source = folder({ "requirements.txt": "alpha\n" });
  succeeded(await cli(["build", source], options));
  const made = await release(source, ["--no-verify"], options);
  expect(distributed(unpacked(made))).toEqual([alpha.filename]);

  const refusal = failed(
    await cli([folder({ "requirements.txt": "hidden\n" })], options),
    "COMMAND_FAILED",
  );
  expect(refusal).toContain(`Your pip settings name ${wheels}`);
});

test("source-only ships no wheel but those that are allowed", async () => {
  const index = await startPythonIndex();
  index.publish(backend(), wheel("alpha", "1.0"), sdist("alpha", "1.0", { build: ["helper"] }));
  index.publish(wheel("helper", "1.0"), sdist("helper", "1.0"));
  const args = ["pip:source-only=Yes", "pip:allow-wheels=tiny-backend"];
  const { root } = await releaseAndInstall(folder({ "requirements.txt": "alpha\n" }), args, {
    home: index.home,
  });
  expect(distributed(root)).toEqual(["alpha-1.0.tar.gz", "helper-1.0.tar.gz", backend().filename]);
});

test("--platform ships other systems' wheels and conditional dependencies, tied to this Python", async () => {
  const index = await startPythonIndex();
  const cp = pythonTag();
  const here = `manylinux2014_${process.arch === "x64" ? "x86_64" : "aarch64"}`;
  const compiled = (name, requires) =>
    [here, "win_amd64", "macosx_11_0_arm64", "musllinux_1_2_s390x"].map((platform) =>
      wheel(name, "1.0", { tag: `${cp}-${cp}-${platform}`, requires }),
    );
  index.publish(...compiled("fast", ["colours; sys_platform == 'win32'"]), ...compiled("compiler"));
  index.publish(backend(), wheel("colours", "1.0"), sdist("plain", "1.0", { build: ["compiler"] }));
  const source = folder({ "requirements.txt": "fast\nplain\n" });
  const made = await release(source, ["--no-verify", "--platform", "win32-x64"], {
    home: index.home,
  });
  const root = unpacked(made);
  const wheels = ["compiler", "fast"].flatMap((name) =>
    [here, "win_amd64"].map((tag) => `${name}-1.0-${cp}-${cp}-${tag}.whl`),
  );
  expect(distributed(root)).toEqual([
    "colours-1.0-py3-none-any.whl",
    ...wheels,
    "plain-1.0.tar.gz",
    backend().filename,
  ]);
  expect(manifestOf(root).toolchain.ties).toContainEqual(
    expect.objectContaining({ on: "python3", value: `3.${cp.slice(3)}` }),
  );

  const picked = folder();
  const download = [
    "-m",
    "pip",
    "download",
    "--platform=win_amd64",
    "--only-binary=:all:",
    "-d",
    picked,
    "fast",
  ];
  succeeded(await install(root, ["exec", "--", "python3", ...download]));
  expect(fs.readdirSync(picked)).toEqual([wheels[3]]);

  const missing = await cli(
    [folder({ "requirements.txt": "fast\n" }), "--platform", "linux-riscv64"],
    { home: index.home },
  );
  expect(failed(missing, "PLATFORM_UNAVAILABLE")).toContain("linux-riscv64");
});

test("an application that is no package is placed with its Git and editable dependencies", async () => {
  const index = await startPythonIndex();
  index.publish(backend());
  const remote = repository(project("alpha", "1.0"));
  index.routes["/alpha.git/*"] = gitRoute(remote);
  const lib = Object.entries(project("lib", "2.0")).map(([name, text]) => [
    `libs/lib/${name}`,
    text,
  ]);
  const source = folder({
    ...Object.fromEntries(lib),
    "requirements.txt": `alpha @ git+${index.url}/alpha.git@${git(remote, "rev-parse", "HEAD")}\n-e ./libs/lib\n`,
    "app.py": "import alpha, lib\nprint(alpha.VERSION, lib.__file__)\n",
  });
  const root = unpacked(await release(source, ["-n", "app", "--no-verify"], { home: index.home }));
  const prefix = folder();
  succeeded(
    await install(root, [
      "--prefix",
      prefix,
      "package:name=app",
      "package:commands=app = .venv/bin/python app.py",
    ]),
  );
  expect(manifestOf(root).repositories).toMatchObject([{ vouchedBy: "requirements.txt" }]);
  fs.rmSync(root, { recursive: true });
  expect(await output(path.join(prefix, "bin/app"))).toBe(`1.0 ${prefix}/lib/app/libs/lib/lib.py`);
  expect(
    exists(prefix, "lib/app/release-distributions") || exists(prefix, "lib/app/install.mjs"),
  ).toBe(false);
});

test("a develop folder stands in for a published package, and a later build takes what is newest", async () => {
  const index = await startPythonIndex();
  index.publish(backend(), wheel("alpha", "9.0"), wheel("beta", "1.0"));
  const source = folder({ "requirements.txt": "alpha\nbeta\n" });
  write(path.join(source, "alpha"), project("alpha", "1.0"));
  const build = async () =>
    succeeded(await cli(["build", source, "release:develop=alpha"], { home: index.home }));
  await build();
  expect(await python(source, "import alpha; print(alpha.__file__)")).toBe(
    `${source}/alpha/alpha.py`,
  );
  index.publish(wheel("beta", "2.0"));
  await build();
  expect(installed(source)).toEqual(["alpha-1.0", "beta-2.0"]);
});
