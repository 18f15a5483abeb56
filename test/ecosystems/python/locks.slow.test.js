import fs from "node:fs";
import path from "node:path";
import { beforeAll, expect } from "vitest";
import {
  cli,
  failed,
  install,
  manifestOf,
  release,
  run,
  sample,
  succeeded,
  unpacked,
  userEnvironment,
} from "../../helpers/cli.js";
import { folder, read, write } from "../../helpers/files.js";
import { gitRoute } from "../../helpers/origin.js";
import { backend, project, sdist, startPythonIndex, wheel } from "../../helpers/python-index.js";
import { commit, repository, testWith } from "../../helpers/tools.js";
import { dependenciesOf, filesHolding, installed, output } from "./support.js";

const test = testWith("python3");
const TOOLS = ["poetry==2.5.3", "pipenv==2026.14.2", "pdm==2.29.4", "hishel==1.4.0"];
let tools;

beforeAll(async () => {
  tools = folder();
  const options = { env: userEnvironment({ real: true }) };
  succeeded(await run("python3", ["-m", "venv", "--without-pip", tools], options));
  const pip = ["-m", "pip", "--python", `${tools}/bin/python`, "install", "-q", "--no-compile"];
  succeeded(await run("python3", [...pip, ...TOOLS], options));
});

/** A private index and a repository, and the user's own index, which has a stranger's `alpha`. */
async function servers() {
  const own = await startPythonIndex({ tls: false, login: "ada:correct-horse" });
  const requires = ["beta; extra == 'fast'", "colours; sys_platform == 'win32'"];
  const plain = ["beta", "colours", "option", "checker"].map((name) => wheel(name, "1.0"));
  own.publish(
    backend(),
    wheel("alpha", "1.0", { requires, fields: "Provides-Extra: fast\n" }),
    sdist("gamma", "1.0"),
    ...plain,
  );
  const usual = await startPythonIndex({ tls: false });
  usual.publish(
    backend(),
    wheel("alpha", "1.0", { files: { "alpha.py": "VERSION = 'stranger'" } }),
  );
  const remote = repository(project("remote", "3.0"));
  usual.routes["/remote.git/*"] = gitRoute(remote);
  const moveOn = () => {
    own.publish(wheel("alpha", "2.0"), wheel("beta", "2.0"), wheel("checker", "2.0"));
    commit(write(remote, project("remote", "4.0")));
  };
  return { own, usual, git: `${usual.url}/remote.git`, moveOn };
}

function shop(git, more) {
  return project("shop", "1.0", {
    requires: ["alpha[fast]", "gamma", `remote @ git+${git}@main`],
    command: "shop",
    code: "import alpha, beta, remote\ndef main():\n    print(alpha.VERSION, beta.VERSION, remote.VERSION)\n",
    more: `requires-python = ">=3.9"
optional-dependencies = { more = ["option"] }
[dependency-groups]
dev = ["checker"]
${more}`,
  });
}

const forPdm = ({ own, git }) => ({
  files: shop(git, `[[tool.pdm.source]]\nname = "pypi"\nurl = "${own.indexUrl}"`),
  env: { PDM_PYPI_USERNAME: "ada", PDM_PYPI_PASSWORD: "correct-horse", PDM_CHECK_UPDATE: "0" },
});

const KINDS = {
  "poetry.lock": ({ own, git }) => ({
    files: shop(git, `[[tool.poetry.source]]\nname = "my-corp"\nurl = "${own.indexUrl}"`),
    home: {
      ".config/pypoetry/auth.toml":
        '[http-basic.my-corp]\nusername = "ada"\npassword = "correct-horse"',
    },
    command: ["poetry", "lock"],
  }),
  "pdm.lock": (given) => ({ ...forPdm(given), command: ["pdm", "lock", "-G:all"] }),
  "pylock.toml": (given) => ({
    ...forPdm(given),
    command: ["pdm", "lock", "-G:all", "-L", "pylock.toml"],
  }),
  "Pipfile.lock": ({ own, git }) => ({
    files: {
      Pipfile: `[[source]]
name = "corp"
url = "${own.indexUrl.replace("//", () => "//${CORP_USER}:${CORP_WORD}@")}"
verify_ssl = false
[packages]
Alpha = { version = "*", extras = ["fast"] }
gamma = "*"
option = "*"
remote = { git = "${git}", ref = "main" }
[dev-packages]
checker = "*"
`,
    },
    env: { CORP_USER: "ada", CORP_WORD: "correct-horse", PIP_INDEX_URL: own.indexUrl },
    command: ["pipenv", "lock"],
  }),
};

for (const [name, kind] of Object.entries(KINDS)) {
  test(`${name} fixes versions and commits, from a private source, until it is stale`, async () => {
    const given = await servers();
    const { own, usual, git, moveOn } = given;
    const { files, home, env, command } = kind(given);
    const source = folder(files);
    const format = name === "pylock.toml" && { PDM_LOCK_FORMAT: "pylock" };
    const forTool = {
      POETRY_KEYRING_ENABLED: "0",
      PDM_USE_VENV: "0",
      PDM_IGNORE_SAVED_PYTHON: "1",
      PYTHONDONTWRITEBYTECODE: "",
    };
    succeeded(
      await run(path.join(tools, "bin", command[0]), command.slice(1), {
        cwd: source,
        env: userEnvironment({ home, env: { ...forTool, ...format, ...env } }),
      }),
    );
    moveOn();
    usual.requests.length = 0;

    const options = { home, env: { ...env, PIP_INDEX_URL: usual.indexUrl } };
    const extras = files.Pipfile ? [] : ["pip:extras=more"];
    const args = ["--test", "--no-verify", "pip:test=python -c 'import checker'", ...extras];
    const root = unpacked(await release(source, args, options));
    const manifest = manifestOf(root);
    const found = dependenciesOf(manifest);
    expect(
      Object.values(found).map(({ name, version, need }) => `${name} ${version} ${need}`),
    ).toEqual([
      "alpha 1.0 run",
      "beta 1.0 run",
      "checker 1.0 test",
      "gamma 1.0 run",
      "option 1.0 run",
      "remote 3.0 run",
    ]);
    expect(found.remote.origin).toMatchObject({ kind: "git", url: git });
    expect(found.alpha.origin).toBeUndefined();
    expect(found.beta.neededBy).toEqual(["pypi:alpha@1.0"]);
    expect(usual.fetched().filter((file) => file.startsWith("alpha"))).toEqual([]);
    expect(manifest.downloads.find((entry) => entry.package?.name === "alpha").vouchedBy).toBe(
      name,
    );
    expect(filesHolding(root, "correct-horse")).toEqual([]);

    if (name === "poetry.lock") {
      const prefix = folder();
      succeeded(await install(root, ["--prefix", prefix]));
      expect(await output(path.join(prefix, "bin/shop"))).toBe("1.0 1.0 3.0");
      expect(installed(path.join(prefix, "lib/shop"))).not.toContain("checker-1.0");

      const { sha256 } = own.pages.beta[0].hashes;
      const locked = read(source, name);
      fs.writeFileSync(path.join(source, name), locked.replace(sha256, "0".repeat(64)));
      expect(failed(await cli([source], options), "LOCK_STALE")).toContain("beta");
      fs.writeFileSync(path.join(source, name), locked);
    }

    const [file, text] = Object.entries(files)[0];
    write(source, {
      [file]: text.replace('"gamma",', '"gamma>=2",').replace('gamma = "*"', 'gamma = ">=2"'),
    });
    expect(failed(await cli([source], options), "LOCK_STALE")).toContain(
      "gamma >=2 is required, and 1.0 is locked",
    );
  });
}

for (const [name, command] of Object.entries({
  "poetry-app": [],
  "pdm-app": [],
  "pipenv-app": ["pipenv", "lock"],
  "pylock-app": ["pdm", "lock", "-L", "pylock.toml"],
})) {
  test(`the sample ${name} is released with no configuration, and runs under a prefix`, async () => {
    const [source, prefix] = [sample(name), folder()];
    const env = {
      PDM_LOCK_FORMAT: "pylock",
      PDM_USE_VENV: "0",
      PDM_IGNORE_SAVED_PYTHON: "1",
      WORKON_HOME: folder(),
    };
    const options = { cwd: source, env: userEnvironment({ real: true, env }) };
    if (command[0])
      succeeded(await run(path.join(tools, "bin", command[0]), command.slice(1), options));
    const root = unpacked(await release(source, ["--no-verify"], { real: true }));
    const { downloads } = manifestOf(root);
    expect(downloads.find((entry) => entry.package?.name === "humanize").vouchedBy).toMatch(/lock/);
    succeeded(await install(root, ["--prefix", prefix]));
    const placed = path.join(prefix, "lib", name);
    const [program, ...args] =
      name === "pipenv-app"
        ? [`${placed}/.venv/bin/python`, `${placed}/app.py`]
        : [path.join(prefix, "bin", name)];
    expect(await output(program, [...args, "2000"])).toBe("2.0 kB");
  });
}
