import fs from "node:fs";
import path from "node:path";
import { create } from "tar";
import { expect } from "vitest";
import { sha256 } from "../../../src/cache/digest.js";
import {
  failed,
  install,
  manifestOf,
  offline,
  release,
  sample,
  succeeded,
  unpacked,
} from "../../helpers/cli.js";
import { exists, folder, read, write } from "../../helpers/files.js";
import { gitRoute, startOrigin } from "../../helpers/origin.js";
import { git, repository, testWith } from "../../helpers/tools.js";

function tarball(prefix, files) {
  return create({ cwd: folder(files), prefix, gzip: true, sync: true }, Object.keys(files)).read();
}

/** Releases a sample with its tests, and runs it from a prefix once the release is gone. */
async function releaseAndRun(source, place) {
  const made = await release(source, ["--test", "--no-verify", "-v"]);
  expect(made.name).toBe("greeter-1.2.0");
  const root = unpacked(made, path.join(folder({ [`${place}/.keep`]: "" }), place));
  const manifest = manifestOf(root);
  const prefix = folder();
  succeeded(await install(root, ["--prefix", prefix]));
  fs.rmSync(root, { recursive: true });
  const { stdout } = succeeded(await offline(path.join(prefix, "bin/greeter"), []));
  expect(stdout).toBe("Hello from a data file\n");
  return { made, manifest, placed: path.join(prefix, "lib/greeter") };
}

testWith(
  "cmake",
  "make",
  "cc",
)(
  "CMake's FetchContent and ExternalProject ship, and its install step places the program",
  async () => {
    const upstream = repository({ "cloned.txt": "cloned" });
    const routes = {
      "/words-2.1.tgz": tarball("words", {
        "CMakeLists.txt": "project(words VERSION 2.1.3 LANGUAGES NONE)",
      }),
      "/extra-0.5.tgz": tarball("extra", { "extra.txt": "extra" }),
      "/cloned.git/*": gitRoute(upstream),
    };
    const { url } = await startOrigin(routes, { tls: true });
    const source = sample("c-cmake");
    fs.appendFileSync(
      path.join(source, "CMakeLists.txt"),
      `include(FetchContent)\ninclude(ExternalProject)
      FetchContent_Declare(words URL ${url}/words-2.1.tgz TLS_VERIFY ON)
      FetchContent_Declare(cloned GIT_REPOSITORY ${url}/cloned.git GIT_TAG main)
      FetchContent_MakeAvailable(words cloned)
      ExternalProject_Add(extra URL ${url}/extra-0.5.tgz SOURCE_DIR extra
        CONFIGURE_COMMAND "" BUILD_COMMAND "" INSTALL_COMMAND "")
      install(FILES \${cloned_SOURCE_DIR}/cloned.txt \${CMAKE_BINARY_DIR}/extra/extra.txt TYPE DATA)
      install(FILES greeting.txt DESTINATION /etc/greeter)\n`,
    );
    const { made, manifest, placed } = await releaseAndRun(source, "a b");
    expect(made.stderr).toContain("100% tests passed");
    expect(read(placed, "share/cloned.txt") + read(placed, "share/extra.txt")).toBe("clonedextra");
    expect(exists("/etc/greeter")).toBe(false);
    expect(manifest.dependencies.cmake).toMatchObject([
      { name: "cloned", origin: { kind: "git", commit: git(upstream, "rev-parse", "HEAD") } },
      { name: "extra", version: "0.5", origin: { url: `${url}/extra-0.5.tgz` } },
      { name: "words", version: "2.1.3" },
    ]);

    const old = folder({ cmake: "#!/bin/sh\necho cmake version 3.13.4\n" });
    const env = { PATH: `${old}${path.delimiter}${process.env.PATH}` };
    expect(failed(await install(unpacked(made), [], { env }), "TOOLCHAIN_MISMATCH")).toContain(
      "CMakeLists.txt needs cmake 3.16 or later; here it is 3.13.4",
    );
  },
);

testWith(
  "meson",
  "ninja",
  "cc",
)("Meson's wraps ship, and its install step places the program", async () => {
  const archive = tarball("words-2.1", {
    "meson.build": "project('words', version: '2.1', license: 'ISC')\ninstall_data('words.txt')\n",
    "words.txt": "wrapped",
  });
  const { url } = await startOrigin({ "/words.tgz": archive }, { tls: true });
  const source = write(sample("c-meson"), {
    "subprojects/words.wrap": `[wrap-file]\ndirectory = words-2.1\nsource_url = ${url}/words.tgz\nsource_filename = words.tgz\nsource_hash = ${sha256(archive)}\n`,
  });
  const script = `# Once meson_version: '>=0.56'\n${read(source, "meson.build")}subproject('words')\n`;
  write(source, { "meson.build": script });
  const { made, manifest, placed } = await releaseAndRun(source, "a b");
  expect(made.stderr).toMatch(/Ok: +1/);
  expect(fs.readdirSync(path.join(placed, "share"), { recursive: true }).join()).toContain(
    "words.txt",
  );
  expect(manifest.dependencies.meson).toMatchObject([
    { name: "words", version: "2.1", license: "ISC", origin: { url: `${url}/words.tgz` } },
  ]);

  expect(made.requires).toContain("meson >=0.60");
  const old = folder({ meson: "#!/bin/sh\necho 0.59.4\n" });
  const env = { PATH: `${old}${path.delimiter}${process.env.PATH}` };
  expect(failed(await install(unpacked(made), [], { env }), "TOOLCHAIN_MISMATCH")).toContain(
    "meson.build needs meson 0.60 or later; here it is 0.59.4",
  );
});

testWith(
  "autoconf",
  "automake",
  "make",
  "cc",
)("configure.ac alone is enough, and make install places the program", async () => {
  const { made, manifest } = await releaseAndRun(sample("c-autotools"), "a b");
  expect(made.stderr).toContain("Hello from a data file");
  expect(Object.keys(manifest.toolchain.tools)).toContain("automake");
});

testWith("make")(
  "a configure script needs no autoconf, and none may write to the real prefix",
  async () => {
    const source = folder({
      configure: `printf 'all:\\n\\ttouch made\\ninstall:\\n\\tcp made %s\\n' "\${1#*=}" > Makefile\n`,
    });
    const root = unpacked(await release(source, ["--no-verify"]));
    expect(Object.keys(manifestOf(root).toolchain.tools)).not.toContain("autoconf");
    expect(failed(await install(root, ["--prefix", folder()]), "NOTHING_TO_PLACE")).toContain(
      "DESTDIR",
    );
    expect(exists(root, "made")).toBe(true);
  },
);
