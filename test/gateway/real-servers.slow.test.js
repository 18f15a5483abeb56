import { once } from "node:events";
import net from "node:net";
import path from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { filesHolding, python } from "../ecosystems/python/support.js";
import {
  cli,
  failed,
  install,
  manifestOf,
  offline,
  release,
  run,
  start,
  succeeded,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { folder } from "../helpers/files.js";
import { backend, sdist, wheel } from "../helpers/python-index.js";
import { packageTarball } from "../helpers/registry.js";
import { testWith } from "../helpers/tools.js";

const VERDACCIO = "verdaccio@6.8.0";
const DEVPI = "devpi-server==6.22.0";
const PASSWORD = "made+up/password";

/** Starts a server that takes its port from `argumentsFor`, and gives its address once `page` answers. */
async function serve(command, argumentsFor, page, env = userEnvironment()) {
  const probe = net.createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const { child, output, done } = start(command, argumentsFor(port), { cwd: folder(), env });
  onTestFinished(() => (child.kill("SIGKILL"), done));
  const url = `http://127.0.0.1:${port}`;
  const answers = () => {
    expect(child.exitCode, output.stdout + output.stderr).toBeNull();
    return fetch(url + page).then(
      ({ ok }) => ok,
      () => false,
    );
  };
  await vi.waitUntil(answers, { timeout: 300_000, interval: 250 });
  return url;
}

async function call(url, method, body, headers) {
  const isForm = body instanceof FormData;
  const response = await fetch(url, {
    method,
    body: isForm ? body : JSON.stringify(body),
    headers: {
      accept: "application/json",
      ...(!isForm && { "content-type": "application/json" }),
      ...headers,
    },
  });
  const text = await response.text();
  expect(response.ok, text).toBe(true);
  return text;
}

/** Releases twice, the second time from the shared cache, and installs with no network. */
async function releaseFrom(source, options, secret) {
  const cache = ["--cache", folder(), "--no-verify"];
  const made = await release(source, cache, options);
  expect((await release(source, cache, options)).sha256).toBe(made.sha256);
  const root = unpacked(made);
  expect(filesHolding(root, secret)).toEqual([]);
  succeeded(await install(root));
  const packages = manifestOf(root).downloads.flatMap((download) => download.package ?? []);
  return { root, packages: packages.map(({ name, version }) => `${name} ${version}`).sort() };
}

testWith("npm")("a project is released from Verdaccio, with a login", async () => {
  const tools = folder({
    "package.json": {},
    "config.yaml": `storage: ./storage
auth: { htpasswd: { file: ./htpasswd } }
packages: { "**": { access: $authenticated, publish: $authenticated } }
uplinks: {}
web: { enable: false }`,
  });
  succeeded(
    await run("npm", ["install", "--ignore-scripts", "--no-audit", VERDACCIO], { cwd: tools }),
  );
  const server = path.join(tools, "node_modules/verdaccio/bin/verdaccio");
  const url = await serve(
    process.execPath,
    (port) => [server, "-c", `${tools}/config.yaml`, "-l", `127.0.0.1:${port}`],
    "/-/ping",
  );
  const user = { name: "ada", password: PASSWORD };
  const { token } = JSON.parse(await call(`${url}/-/user/org.couchdb.user:ada`, "PUT", user));
  const registry = `registry=${url}/\n`;
  const home = { ".npmrc": `${registry}${url.slice(5)}/:_authToken="${token}"\n` };
  const env = userEnvironment({ home });
  for (const manifest of [
    { name: "leaf", version: "1.0.0" },
    { name: "leaf", version: "2.0.0" },
    { name: "@corp/ui", version: "1.2.3", dependencies: { leaf: "^1" } },
  ]) {
    const cwd = folder({ "package.tgz": packageTarball(manifest) });
    succeeded(await run("npm", ["publish", "./package.tgz"], { cwd, env }));
  }

  const source = folder({
    "package.json": { name: "app", version: "1.0.0", dependencies: { "@corp/ui": "1" } },
  });
  const { root, packages } = await releaseFrom(source, { home }, token);
  expect(packages).toEqual(["@corp/ui 1.2.3", "leaf 1.0.0"]);
  const loaded = await offline(process.execPath, ["-p", 'require("leaf")'], { cwd: root });
  expect(loaded.stdout).toBe("leaf@1.0.0\n");
  const stranger = await cli([source], { home: { ".npmrc": registry } });
  expect(failed(stranger, "COMMAND_FAILED")).toMatch(/answered 401 \("authorization required/);
});

testWith("python3")("a project is released from devpi, with a login", async () => {
  // devpi lets anyone read, unless a plugin says otherwise.
  const tools = folder({
    "plugin/closed.py": `from pluggy import HookimplMarker
@HookimplMarker("devpiserver")
def devpiserver_stage_get_principals_for_pkg_read(ixconfig):
    return [":AUTHENTICATED:"]\n`,
    "plugin/closed-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: closed\nVersion: 1\n",
    "plugin/closed-1.dist-info/entry_points.txt": "[devpi_server]\nclosed = closed\n",
  });
  const pip = ["-m", "pip", "install", "-q", "--no-compile", "--target", `${tools}/lib`, DEVPI];
  succeeded(await run("python3", pip));
  const env = userEnvironment({ env: { PYTHONPATH: `${tools}/lib:${tools}/plugin` } });
  const state = ["--serverdir", `${tools}/state`];
  succeeded(
    await run(
      `${tools}/lib/bin/devpi-init`,
      [...state, "--no-root-pypi", "--root-passwd", PASSWORD],
      { env },
    ),
  );
  const url = await serve(
    `${tools}/lib/bin/devpi-server`,
    (port) => [...state, "--offline-mode", "--host", "127.0.0.1", "--port", String(port)],
    "/+api",
    env,
  );
  const login = { authorization: `Basic ${btoa(`root:${PASSWORD}`)}` };
  await call(`${url}/root/dev`, "PUT", { bases: [] }, login);
  for (const [name, version, { filename, content }] of [
    ["alpha", "1.0+corp.1", wheel("alpha", "1.0+corp.1", { requires: ["beta<2"] })],
    ["beta", "1.0", sdist("beta", "1.0")],
    ["beta", "2.0", wheel("beta", "2.0")],
    ["tiny-backend", "1.0", backend()],
  ]) {
    const form = new FormData();
    for (const field of Object.entries({ ":action": "file_upload", name, version }))
      form.set(...field);
    form.set("content", new Blob([content]), filename);
    await call(`${url}/root/dev/`, "POST", form, login);
  }

  const source = folder({ "requirements.txt": "alpha\n" });
  const index = (user) => ({
    env: { PIP_INDEX_URL: `${url.replace("//", `//${user}`)}/root/dev/+simple/` },
  });
  const options = index(`root:${encodeURIComponent(PASSWORD)}@`);
  const { root, packages } = await releaseFrom(source, options, PASSWORD);
  expect(packages).toEqual(["alpha 1.0+corp.1", "beta 1.0", "tiny-backend 1.0"]);
  expect(await python(root, "import alpha, beta; print(alpha.VERSION, beta.VERSION)")).toBe(
    "1.0+corp.1 1.0",
  );
  const stranger = await cli([source], index(""));
  expect(failed(stranger, "COMMAND_FAILED")).toMatch(/answered 403 \(".*package read forbidden/);
});
