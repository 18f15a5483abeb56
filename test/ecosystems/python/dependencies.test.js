import path from "node:path";
import { expect } from "vitest";
import { dependenciesIn } from "../../../src/ecosystems/python/inventory/virtualenv.ts";
import { cli, manifestOf, offline, releaseAndInstall, run, succeeded } from "../../helpers/cli.js";
import { folder, write } from "../../helpers/files.js";
import { gitRoute } from "../../helpers/origin.js";
import { backend, project, startPythonIndex, wheel } from "../../helpers/python-index.js";
import { git, repository, testWith } from "../../helpers/tools.js";
import { dependenciesOf, filesHolding, installed, output } from "./support.js";

testWith("python3")(
  "a pip part lists what pip lists, and pip alone builds the same from the vendor form",
  async () => {
    const index = await startPythonIndex();
    const requires = [
      "socks; extra == 'proxy'",
      "unused; extra == 'other'",
      "old; os_name == 'nt'",
    ];
    index.publish(
      backend(),
      wheel("client", "1.0", {
        requires,
        fields: "License-Expression: MIT\nProvides-Extra: proxy\n",
      }),
      ...["socks", "direct", "maker"].map((name) => wheel(name, "1.0")),
      wheel("checker", "1.0", { requires: ["maker"] }),
    );
    const remote = repository(project("remote", "3.0"));
    index.routes["/remote.git/*"] = gitRoute(remote);
    const [url, kept] = [`${index.url}/packages/direct-1.0-py3-none-any.whl`, wheel("kept", "2.0")];
    const more = '[dependency-groups]\nassets = ["maker"]\ntest = ["checker"]';
    const source = write(folder(project("shop", "1.0", { requires: ["client[proxy]"], more })), {
      "requirements.txt": `-f wheels\nkept\ndirect @ ${url}\nremote @ git+${index.url}/remote.git\n`,
      [`wheels/${kept.filename}`]: kept.content,
    });
    const args = ["--test", "pip:groups=assets", "pip:test=true && true"];
    const { root, archive } = await releaseAndInstall(source, args, { home: index.home });

    const found = dependenciesOf(manifestOf(root));
    const commit = git(remote, "rev-parse", "HEAD");
    expect(found).toMatchObject({
      client: { need: "run", neededBy: [""], license: "MIT" },
      socks: { need: "run", neededBy: ["pypi:client@1.0"] },
      direct: { origin: { kind: "url", url } },
      remote: { origin: { kind: "git", url: `${index.url}/remote.git`, commit } },
      kept: { origin: { kind: "source", path: `wheels/${kept.filename}` } },
      maker: { need: "build", neededBy: [""] },
      checker: { need: "test", byTests: true },
    });
    const list = ["list", "--format=freeze", "--exclude=pip", "--exclude=shop"];
    const forBuild = Object.values(found).filter(({ byTests }) => !byTests);
    expect(forBuild.map(({ name, version }) => `${name}==${version}`).sort()).toEqual(
      (await output(path.join(root, ".venv/bin/pip"), list)).split("\n"),
    );

    const packaged = JSON.parse(
      succeeded(await cli(["package", archive, "--vendor", "--json"])).stdout,
    );
    const plain = folder();
    succeeded(await run("tar", ["-xf", packaged.tarball, "--strip-components=1", "-C", plain]));
    succeeded(await run("tar", ["-xf", packaged.vendor, "-C", plain]));
    expect(filesHolding(plain, "source-release")).toEqual([]);
    succeeded(await offline("sh", ["-c", packaged.command], { cwd: plain }));
    expect(installed(plain).filter((name) => !name.startsWith("setuptools-"))).toEqual(
      installed(root),
    );
  },
);

testWith("python3")("a virtualenv that a command made is listed without its seeds", async () => {
  const root = folder();
  succeeded(await run("python3", ["-m", "venv", "--without-pip", "env"], { cwd: root }));
  const site = await output(`${root}/env/bin/python`, [
    "-c",
    "import site; print(site.getsitepackages()[0])",
  ]);
  const requires = ["leaf; python_version >= '3'"];
  for (const { filename, content } of [
    wheel("lib", "1.0", { requires }),
    wheel("leaf", "2.0"),
    wheel("setuptools", "65"),
  ])
    succeeded(
      await run("unzip", ["-q", filename, "-d", site], { cwd: folder({ [filename]: content }) }),
    );
  expect(dependenciesIn(root, { root })).toEqual([
    { type: "pypi", name: "leaf", version: "2.0", need: "run", neededBy: ["pypi:lib@1.0"] },
    { type: "pypi", name: "lib", version: "1.0", need: "run", neededBy: [""] },
  ]);
});
