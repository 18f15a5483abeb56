import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import {
  cli,
  commandConfig,
  distributed,
  failed,
  manifestOf,
  release,
  releaseAndInstall,
  run,
  succeeded,
  unpacked,
  userEnvironment,
} from "../helpers/cli.js";
import { exists, folder, read, write } from "../helpers/files.js";
import { gitRoute, startOrigin } from "../helpers/origin.js";
import { backend, project, startPythonIndex, wheel } from "../helpers/python-index.js";
import { packageTarball, startRegistry } from "../helpers/registry.js";
import { commit, repository, testWith } from "../helpers/tools.js";

/** Each client, behind one interface. `needs` maps a package to the least version that it takes, or to a URL. */
const npm = {
  part: "npm",
  test,
  async start() {
    const registry = await startRegistry();
    const publish = (name, version, needs) =>
      registry.publish({ name, version, dependencies: npm.ranges(needs) });
    return { ...registry, publish, indexUrl: registry.url };
  },
  ranges: (needs = {}) =>
    Object.fromEntries(
      Object.entries(needs).map(([name, least]) => [
        name,
        least.includes("://") || !least ? least || "*" : `>=${least}`,
      ]),
    ),
  file: (name, version, needs, mark = "") => [
    `${name}-${version}.tgz`,
    packageTarball(
      { name, version, dependencies: npm.ranges(needs) },
      { "index.js": `// ${mark}` },
    ),
  ],
  app: (needs) => ({
    "package.json": { name: "app", version: "1.0.0", dependencies: npm.ranges(needs) },
  }),
  source: (name, version, needs) => ({
    "package.json": { name, version, dependencies: npm.ranges(needs) },
  }),
  installed: (root, name) => JSON.parse(read(root, "node_modules", name, "package.json")).version,
  code: (root, name) => read(root, "node_modules", name, "index.js"),
  prerelease: "3.0.0-rc.1",
};

const site = (root) =>
  path.join(root, ".venv/lib", fs.readdirSync(path.join(root, ".venv/lib"))[0], "site-packages");
const pip = {
  part: "pip",
  test: testWith("python3"),
  async start() {
    const index = await startPythonIndex();
    return {
      ...index,
      publish: (name, version, needs) =>
        index.publish(wheel(name, version, { requires: pip.ranges(needs) })),
      add: index.publish,
    };
  },
  ranges: (needs = {}) =>
    Object.entries(needs).map(([name, least]) =>
      least.includes("://") ? `${name} @ ${least}` : least ? `${name}>=${least}` : name,
    ),
  file(name, version, needs, mark = "") {
    const { filename, content } = wheel(name, version, {
      requires: pip.ranges(needs),
      files: { [`${name}.py`]: `# ${mark}` },
    });
    return [filename, content];
  },
  app: (needs) => ({ "requirements.txt": pip.ranges(needs).join("\n") }),
  source: (name, version, needs) => project(name, version, { requires: pip.ranges(needs) }),
  installed: (root, name) =>
    fs
      .readdirSync(site(root))
      .map((entry) => new RegExp(`^${name}-(.+)\\.dist-info$`).exec(entry)?.[1])
      .find(Boolean),
  code: (root, name) => read(site(root), `${name}.py`),
  prerelease: "3.0.0rc1",
};

const versionsOf = (index) =>
  index
    .fetched()
    .map((name) => /^(\w+-[\d.]+\d)/.exec(name)[1])
    .sort();

describe.each([npm, pip])("with $part", (client) => {
  const { test, part } = client;
  const app = (needs, config = "", files = {}) =>
    folder({ ...client.app(needs), "release.cfg": `[release]\n${config}`, ...files });

  async function demoIndex() {
    const index = await client.start();
    for (const version of ["1.0.0", "2.0.0"]) {
      index.publish("needed", version);
      index.publish("demo", version, { needed: version });
    }
    return { index, user: { home: index.home } };
  }

  test("two files in a folder, one depending on the other, install with no index", async () => {
    const index = await client.start();
    index.close();
    const links = folder(
      Object.fromEntries([
        client.file("demo", "1.0.0", { needed: "1.0.0" }),
        client.file("needed", "1.1.0"),
      ]),
    );
    const config = `index = ${index.indexUrl}\nretries = 0\nfind-links = ${links}`;
    const made = await release(app({ demo: "" }, config), ["--no-verify"]);
    expect(made.stderr).toContain("Only the versions in find-links are offered");
    fs.rmSync(links, { recursive: true });
    succeeded(await cli(["verify", made.archive]));
    expect(
      manifestOf(unpacked(made)).downloads.flatMap((download) => download.package?.name ?? []),
    ).toEqual(["demo", "needed"]);
  });

  test("`index` is asked, and a page of links behind a password is offered beside it and wins at equal versions", async () => {
    const { index } = await demoIndex();
    const files = [
      client.file("demo", "2.0.0", { needed: "1.0.0" }, "from the links"),
      client.file("needed", "1.5.0"),
      client.file("unrelated", "1.0.0"),
    ];
    const guarded = (body) => (request, response) =>
      request.headers.authorization === `Basic ${btoa("me:links-password")}`
        ? response.writeHead(200, { "content-type": "text/html" }).end(body)
        : response.writeHead(401).end();
    const links = await startOrigin({
      "/links": (_, response) => response.writeHead(301, { location: "/links/" }).end(),
      "/links/": guarded(files.map(([name]) => `<li><a href="${name}">${name}</a>`).join("")),
      ...Object.fromEntries(files.map(([name, content]) => [`/links/${name}`, guarded(content)])),
    });
    const args = [
      `${part}:index=${index.indexUrl}`,
      `${part}:find-links=${links.url.replace("//", "//me:links-password@")}/links`,
    ];
    const { root } = await releaseAndInstall(
      app({ demo: "", needed: "1.0.0" }, "[versions]\nneeded = 2.0.0"),
      args,
    );
    expect([client.code(root, "demo"), client.installed(root, "needed")]).toEqual([
      expect.stringContaining("from the links"),
      "2.0.0",
    ]);
    expect(versionsOf(index)).toEqual(["needed-2.0.0"]);
    expect(links.requests.filter(({ url }) => url.includes("unrelated"))).toEqual([]);
    expect(JSON.stringify(manifestOf(root))).not.toContain("links-password");
  });

  test("pins hold for direct and indirect dependencies, and only the rest is reported as picked", async () => {
    const { index, user } = await demoIndex();
    index.publish("other", "1.0.0");
    const source = app(
      { demo: "", other: "" },
      "versions = pins\n[pins]\ndemo = 1.0.0\nneeded = 1.0.0",
    );
    const { root, picked, stderr } = await releaseAndInstall(source, [], user);
    expect(["demo", "needed"].map((name) => client.installed(root, name))).toEqual([
      "1.0.0",
      "1.0.0",
    ]);
    expect(versionsOf(index)).toEqual(["demo-1.0.0", "needed-1.0.0", "other-1.0.0"]);
    expect(picked).toMatchObject([{ name: "other", version: "1.0.0" }]);
    expect(stderr).toMatch(/Versions picked for \w+.*\n +other = 1\.0\.0\n/);
    const message = failed(
      await cli([source, "release:allow-picked-versions=false"], user),
      "VERSION_PICKED",
    );
    expect(message).toContain("\n[pins]\nother = 1.0.0\n");
  });

  test("a pin that contradicts a requirement names both, and who required it", async () => {
    const { user } = await demoIndex();
    const refusal = async (needs, pins, code = "PIN_CONFLICT") =>
      failed(await cli([app(needs, `[versions]\n${pins}`)], user), code);
    expect(await refusal({ demo: "2.0.0" }, "needed = 1.0.0")).toMatch(
      /demo( 2\.0\.0)? requires needed@?>=2\.0\.0, which contradicts the pin needed = 1\.0\.0 \(release\.cfg:3\)/,
    );
    expect(await refusal({ demo: "2.0.0" }, "demo = 1.0.0")).toMatch(
      /the project requires demo@?>=2\.0\.0, which contradicts the pin demo = 1\.0\.0/,
    );
    expect(await refusal({ demo: "" }, "demo = 9.0.0", "PIN_UNAVAILABLE")).toContain(
      "1.0.0, 2.0.0",
    );
  });

  test("a URL dependency is followed, unless use-dependency-links or allow-hosts says no", async () => {
    const { index, user } = await demoIndex();
    const [name, content] = client.file("needed", "0.5.0");
    const elsewhere = await startOrigin({ [`/${name}`]: content });
    const url = `http://localhost:${elsewhere.port}/${name}`;
    index.publish("linker", "1.0.0", { needed: url });
    const source = app({ linker: "" });
    expect(
      failed(
        await cli([source, "release:allow-hosts=127.0.0.* *.example.org"], user),
        "HOST_NOT_ALLOWED",
      ),
    ).toContain(url);

    const off = await cli(["build", source, "release:use-dependency-links=false"], user);
    if (client === npm)
      expect([off.status, client.installed(source, "needed")]).toEqual([0, "2.0.0"]);
    else expect(failed(off, "LINK_NOT_FOLLOWED")).toContain(url);
    expect(elsewhere.requests).toEqual([]);
    expect(client.installed((await releaseAndInstall(source, [], user)).root, "needed")).toBe(
      "0.5.0",
    );
  });

  test("a develop folder wins over any published version", async () => {
    const { index, user } = await demoIndex();
    index.add?.(backend());
    index.publish("extra", "1.0.0");
    const files = (version) =>
      Object.fromEntries(
        Object.entries(client.source("needed", version, { extra: "" })).map(([name, text]) => [
          `src/needed/${name}`,
          text,
        ]),
      );
    const source = app(
      { demo: "" },
      "develop = src/needed\n[versions]\ndemo = 1.0.0",
      files("1.0.1"),
    );
    const { root } = await releaseAndInstall(source, [], user);
    expect(["needed", "extra"].map((name) => client.installed(root, name))).toEqual([
      "1.0.1",
      "1.0.0",
    ]);
    expect(index.fetched().filter((name) => name.startsWith("needed"))).toEqual([]);
    const message = failed(await cli([write(source, files("0.1.0"))], user), "PIN_CONFLICT");
    expect(message).toMatch(
      /demo.* requires needed@?>=1\.0\.0, which contradicts the develop folder src\/needed/,
    );
  });

  test("install-from-cache resolves against what is cached, and asks no server", async () => {
    const { index, user } = await demoIndex();
    const flags = ["--cache", folder()];
    await release(
      app({ demo: "" }, "[versions]\ndemo = 1.0.0\nneeded = 1.0.0"),
      [...flags, "--no-verify"],
      user,
    );
    index.requests.length = 0;
    const { root } = await releaseAndInstall(
      app({ demo: "" }),
      [...flags, `${part}:install-from-cache=true`],
      user,
    );
    expect([client.installed(root, "demo"), index.requests]).toEqual(["1.0.0", []]);
  });

  test("an update takes the newest final version, unless newest or prefer-final is off", async () => {
    const index = await client.start();
    index.publish("demo", "1.0.0");
    const root = app({ demo: "" });
    const built = async (...args) => (
      succeeded(await cli(["build", root, ...args], { home: index.home })),
      client.installed(root, "demo")
    );
    expect(await built()).toBe("1.0.0");
    index.publish("demo", "2.0.0");
    index.publish("demo", client.prerelease);
    expect(await built("release:newest=false")).toBe("1.0.0");
    expect(await built()).toBe("2.0.0");
    expect(await built("release:prefer-final=false")).toBe(client.prerelease);
  });

  test("with the repeatable file, a later release has the same downloads after the index has moved on", async () => {
    const { index, user } = await demoIndex();
    const source = app({ demo: "" });
    const first = unpacked(
      await release(
        source,
        ["release:create-repeatable=repeatable.cfg", "--no-verify", "-o", folder()],
        { ...user, cwd: source },
      ),
    );
    expect(read(source, "repeatable.cfg")).toContain("[versions]\ndemo = 2.0.0\nneeded = 2.0.0\n");
    for (const name of ["demo", "needed"]) index.publish(name, "4.0.0");
    index.requests.length = 0;

    write(source, {
      "release.cfg": "[release]\nextends = repeatable.cfg\nallow-picked-versions = false",
    });
    const { root, picked } = await releaseAndInstall(source, [], user);
    const sums = (place) =>
      read(place, "release-distributions/SHA256SUMS")
        .split("\n")
        .filter((line) => line.includes(" dist/"));
    expect([sums(root), picked, versionsOf(index)]).toEqual([
      sums(first),
      [],
      ["demo-2.0.0", "needed-2.0.0"],
    ]);
  });
});

test("a pin that contradicts the lock file names both, and locked versions are not picked", async () => {
  const registry = await startRegistry();
  for (const version of ["1.0.0", "1.1.0"]) registry.publish({ name: "demo", version });
  const [source, user] = [folder(npm.app({ demo: "1.0.0" })), { home: registry.home }];
  succeeded(
    await run("npm", ["install", "--package-lock-only", "--no-audit"], {
      cwd: source,
      env: userEnvironment(user),
    }),
  );
  const message = failed(await cli([source, "versions:demo=1.0.0"], user), "PIN_CONFLICT");
  expect(message).toContain(
    "package-lock.json requires demo 1.1.0, which contradicts the pin demo = 1.0.0",
  );
  expect(
    (await release(source, ["release:allow-picked-versions=false", "--no-verify"], user)).picked,
  ).toEqual([]);
});

test("an npm pin may list several versions, each part may have its own, and an optional dependency is not dropped in silence", async () => {
  const registry = await startRegistry();
  for (const version of ["1.0.0", "1.1.0", "2.0.0", "2.1.0"])
    registry.publish({ name: "@s/dep", version });
  registry.publish({ name: "old", version: "1.0.0", optionalDependencies: { "@s/dep": "^1" } });
  const source = folder({
    "a/package.json": { dependencies: { "@s/dep": "^2", old: "1" } },
    "b/package.json": { dependencies: { "@s/dep": "^2" } },
    "release.cfg":
      "[release]\nparts = a b\n[a]\nrecipe = npm\ndirectory = a\nversions = pins\n[b]\nrecipe = npm\ndirectory = b\n[pins]\n@s/dep = 1.0.0 2.0.0",
  });
  const { root } = await releaseAndInstall(source, [], { home: registry.home });
  expect(
    ["a", "a/node_modules/old", "b"].map((place) =>
      npm.installed(path.join(root, place), "@s/dep"),
    ),
  ).toEqual(["2.0.0", "1.0.0", "2.1.0"]);
  expect(
    failed(await cli([source, "pins:@s/dep=2.0.0"], { home: registry.home }), "PIN_CONFLICT"),
  ).toContain("old 1.0.0 requires @s/dep@^1");
});

testWith("curl")(
  "the repeatable file holds recipes' versions and Git refs, and a URL whose content changed is an error",
  async () => {
    const registry = await startRegistry();
    const recipe = (version) =>
      registry.publish(
        { name: "my-recipe", version },
        { "index.js": "exports.install = () => {};" },
      );
    recipe("1.0.0");
    const upstream = repository({ file: "first" });
    const origin = await startOrigin({ "/data": "first", "/lib.git/*": gitRoute(upstream) });
    const more = "=> own\n[own]\nrecipe = my-recipe\n[release]\noptional-extends = repeatable.cfg";
    const source = folder({
      "release.cfg": commandConfig(
        `curl -fsSO ${origin.url}/data; git clone -q ${origin.url}/lib.git`,
        more,
      ),
    });
    const user = { home: registry.home };
    const flags = [`release:create-repeatable=${source}/repeatable.cfg`, "--no-verify"];
    const first = unpacked(await release(source, flags, user));
    const written = read(source, "repeatable.cfg");
    expect(written).toContain("my-recipe = 1.0.0\n");
    expect(written).toContain(
      `${origin.url}/data sha256:${createHash("sha256").update("first").digest("hex")}\n`,
    );

    recipe("2.0.0");
    commit(write(upstream, { file: "second" }));
    const { root } = await releaseAndInstall(source, flags, user);
    expect([distributed(root), read(root, "lib/file"), read(source, "repeatable.cfg")]).toEqual([
      distributed(first),
      "first",
      written,
    ]);
    origin.routes["/data"] = "second";
    expect(failed(await cli([source], user), "CONTENT_CHANGED")).toContain(
      `${origin.url}/data has changed`,
    );
  },
);

testWith("curl")(
  "allow-hosts holds for redirects and Git, and bad values are refused",
  async () => {
    const other = await startOrigin({ "/file": "x" });
    const forbidden = `http://localhost:${other.port}`;
    const origin = await startOrigin({
      "/file": (_, response) => response.writeHead(302, { location: `${forbidden}/file` }).end(),
    });
    const source = folder({
      "release.cfg": commandConfig(
        `curl -sL ${origin.url}/file; git clone -q ${forbidden}/lib.git || touch ran`,
      ),
    });
    const message = failed(await cli([source, "main:allow-hosts=127.0.0.1"]), "HOST_NOT_ALLOWED");
    expect(message).toMatch(
      new RegExp(`${forbidden}/file is refused[^]*${forbidden}/lib.git is refused`),
    );
    expect(other.requests).toEqual([]);
    for (const argument of [
      "versions:demo=^1.0.0",
      "release:versions=absent",
      "release:prefer-final=maybe",
      "main:index=folder",
      "checksums:a=nonsense",
      "main:allow-hosts=https://example.org",
    ]) {
      failed(await cli(["build", source, argument]), "CONFIG_VALUE");
    }
    expect(exists(source, "ran")).toBe(false);
  },
);
