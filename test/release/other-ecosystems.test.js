import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { install, release, succeeded, unpacked } from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { startRegistry } from "../helpers/registry.js";

const TOOLS = "python python3 pip uv poetry cargo rustc go java mvn gradle cmake meson".split(" ");
/** What builds, lists or packs for another language. Its settings and its detection are needed. */
const FOR_OTHERS =
  /^src\/ecosystems\/(python|cargo|go|java|c)\/(.*\/)?(recipe|vendor|toolchain|dependencies|inventory\/.*|pip|uv|buildout|cmake|meson|autotools)\.ts$/;

/** The source files that the CLI and the engine ran, by the coverage that Node wrote to `place`. */
function evaluated(place) {
  const scripts = fs.readdirSync(place).flatMap((name) => JSON.parse(read(place, name)).result);
  return scripts.flatMap(({ url, functions }) => {
    if (url.endsWith("/engine.bundle"))
      return functions.filter(({ ranges }) => ranges[0].count > 0).map((it) => it.functionName);
    if (!/^file:.*\/dist\/[^/]+\.js$/.test(url)) return [];
    return read(fileURLToPath(url)).match(/(?<=^\/\/ )src\/.*/gm) ?? [];
  });
}

test("a JavaScript release starts no other language's tools, and loads none of their recipes", async () => {
  const registry = await startRegistry();
  const postinstall = 'echo "${UV_THREADPOOL_SIZE-unset} $CARGO_NET_RETRY $PIP_RETRIES" > seen';
  registry.publish({ name: "scripted", version: "1.0.0", scripts: { postinstall } });
  const source = folder({ "package.json": { dependencies: { scripted: "1.0.0" } } });
  const tools = folder({ "go.env": "GOPROXY=direct\n", started: "" });
  fs.mkdirSync(path.join(tools, "bin"));
  for (const name of TOOLS) {
    const script = `#!/bin/sh\necho ${name} >> ${tools}/started\n`;
    fs.writeFileSync(path.join(tools, "bin", name), script, { mode: 0o755 });
  }
  const [creating, installing] = [folder(), folder()];
  const env = (NODE_V8_COVERAGE) => ({
    PATH: `${tools}/bin:${process.env.PATH}`,
    NODE_V8_COVERAGE,
  });

  const made = await release(source, ["--no-verify"], { home: registry.home, env: env(creating) });
  const root = unpacked(made);
  succeeded(await install(root, [], { env: env(installing) }));

  expect(read(tools, "started")).toBe("");
  for (const modules of [creating, installing].map(evaluated)) {
    expect(modules).toContain("src/ecosystems/javascript/recipe.ts");
    expect(modules.filter((name) => FOR_OTHERS.test(name))).toEqual([]);
  }
  // A script has every client's settings all the same, and none that is meant for npm alone.
  expect(read(root, "node_modules/scripted/seen")).toBe("unset 0 0\n");
});
