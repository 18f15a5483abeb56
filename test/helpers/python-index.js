import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { crc32 } from "node:zlib";
import { create } from "tar";
import { folder } from "./files.js";
import { startOrigin, testCertificate } from "./origin.js";

/**
 * Starts a simple index on loopback. `publish(...files)` takes what `wheel` and `sdist` make.
 * With `login` (`user:password`), every request needs it. With `json: false` it serves only HTML,
 * and with `metadata` each wheel's metadata too. `home` is a user's files that name the index.
 */
export async function startPythonIndex({ tls = true, login, json = true, metadata = false } = {}) {
  const origin = await startOrigin({}, { tls });
  const pages = {};
  const guarded = (answer) => (request, response) => {
    if (login && request.headers.authorization !== `Basic ${btoa(login)}`)
      return response.writeHead(401).end();
    const [type, body] = answer(request);
    response.writeHead(200, { "content-type": type }).end(body);
  };
  const page = (name) => (request) =>
    json && request.headers.accept?.includes("v1+json")
      ? ["application/vnd.pypi.simple.v1+json", jsonPage(name, pages[name])]
      : ["text/html", htmlPage(pages[name])];
  const indexUrl = `${origin.url}/simple/`;
  const withLogin = login ? indexUrl.replace("://", `://${login}@`) : indexUrl;
  return {
    ...origin,
    indexUrl,
    pages,
    home: {
      ".config/pip/pip.conf": `[global]\nindex-url = ${withLogin}\ncert = ${testCertificate().file}\n`,
    },
    /** The package files that have been asked for. */
    fetched: () =>
      origin.requests
        .map(({ url }) => path.basename(url))
        .filter((name) => /\.(whl|tar\.gz)$/.test(name)),
    publish(...files) {
      for (const { filename, content, metadata: text } of files) {
        const name = /^(.+?)-\d/.exec(filename)[1].replace(/[_.]/g, "-").toLowerCase();
        const described = metadata && text !== undefined;
        (pages[name] ??= []).push({
          filename,
          url: `../../packages/${filename}`,
          hashes: { sha256: digestOf({ content }) },
          size: content.length,
          "upload-time": "2020-01-01T00:00:00Z",
          ...(described && { "core-metadata": true }),
        });
        const place = `/packages/${filename}`;
        origin.routes[place] = guarded(() => ["application/octet-stream", content]);
        if (described) origin.routes[`${place}.metadata`] = guarded(() => ["text/plain", text]);
        for (const spelling of [name, name.replaceAll("-", ".")])
          origin.routes[`/simple/${spelling}/`] = guarded(page(name));
      }
    },
  };
}

function jsonPage(name, files) {
  return JSON.stringify({
    meta: { "api-version": "1.0", "_last-serial": files.length },
    name,
    files,
  });
}

function htmlPage(files) {
  const links = files.map((file) => {
    const marks = [
      file["core-metadata"] && ' data-core-metadata="true"',
      file.yanked && " data-yanked",
    ];
    return `<a href="${file.url}#sha256=${file.hashes.sha256}"${marks.filter(Boolean).join("")}>${file.filename}</a>`;
  });
  return `<!DOCTYPE html><html><body>${links.join("\n")}<!--SERIAL ${files.length}--></body></html>`;
}

export function digestOf({ content }) {
  return createHash("sha256").update(content).digest("hex");
}

/** A wheel. By default it holds one module, whose `VERSION` is `version`. */
export function wheel(
  name,
  version,
  { requires = [], tag = "py3-none-any", files, fields = "" } = {},
) {
  const module = name.replaceAll("-", "_");
  const info = `${module}-${version}.dist-info`;
  const needs = requires.map((text) => `Requires-Dist: ${text}\n`).join("");
  const metadata = `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n${needs}${fields}`;
  const members = {
    ...(files ?? { [`${module}.py`]: `VERSION = "${version}"\n` }),
    [`${info}/METADATA`]: metadata,
    [`${info}/WHEEL`]: `Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: ${tag}\n`,
  };
  const record = [...Object.keys(members), `${info}/RECORD`].map((file) => `${file},,\n`).join("");
  const content = zip({ ...members, [`${info}/RECORD`]: record });
  return { filename: `${module}-${version}-${tag}.whl`, content, metadata };
}

/** A source distribution of `project(name, version, options)`. The index needs `backend()` too. */
export function sdist(name, version, options) {
  const top = `${name.replaceAll("-", "_")}-${version}`;
  const files = {
    ...project(name, version, options),
    "PKG-INFO": `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n`,
  };
  const members = Object.entries(files).map(([file, text]) => [`${top}/${file}`, text]);
  const cwd = folder(Object.fromEntries(members));
  const settings = { cwd, gzip: true, portable: true, sync: true, mtime: new Date(1e12) };
  const content = create(
    settings,
    members.map(([file]) => file),
  ).read();
  return { filename: `${top}.tar.gz`, content };
}

/** The files of a project that `backend()` builds. `more` is added to its pyproject.toml. */
export function project(
  name,
  version,
  { requires = [], build = [], command, code, more = "" } = {},
) {
  const module = name.replaceAll("-", "_");
  return {
    "pyproject.toml": `[build-system]
requires = ${JSON.stringify(["tiny-backend", ...build])}
build-backend = "tiny_backend"
[project]
name = "${name}"
version = "${version}"
dependencies = ${JSON.stringify(requires)}
${command ? `scripts = { ${command} = "${module}:main" }` : ""}
${more}`,
    [`${module}.py`]: code ?? `VERSION = "${version}"\n`,
  };
}

/** The wheel of a build back end that starts far sooner than setuptools. */
export function backend() {
  const code = String.raw`
import json, os, re, zipfile

def build_wheel(folder, config_settings=None, metadata_directory=None, editable=False):
    text = open("pyproject.toml").read()
    name, version, requires = (json.loads(re.search(r"^%s = (.*)" % key, text, re.M)[1])
                               for key in ("name", "version", "dependencies"))
    module = name.replace("-", "_")
    info = "%s-%s.dist-info/" % (module, version)
    fields = ["Metadata-Version: 2.1", "Name: " + name, "Version: " + version]
    scripts = re.findall(r'scripts = { (.*) = "(.*)" }', text)
    files = {module + ".pth": os.getcwd()} if editable else {module + ".py": open(module + ".py").read()}
    files[info + "METADATA"] = "\n".join(fields + ["Requires-Dist: " + r for r in requires]) + "\n"
    files[info + "WHEEL"] = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    files[info + "entry_points.txt"] = "[console_scripts]\n" + "".join("%s = %s\n" % s for s in scripts)
    files[info + "RECORD"] = "".join(f + ",,\n" for f in [*files, info + "RECORD"])
    filename = "%s-%s-py3-none-any.whl" % (module, version)
    with zipfile.ZipFile(os.path.join(folder, filename), "w") as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    return filename

def build_editable(folder, config_settings=None, metadata_directory=None):
    return build_wheel(folder, editable=True)
`;
  return wheel("tiny-backend", "1.0", { files: { "tiny_backend.py": code } });
}

/** Real wheels and what they depend on, fetched by this machine's pip. Only for slow tests. */
export function realWheels(...requirements) {
  const target = folder();
  const args = [
    "-m",
    "pip",
    "download",
    "-q",
    "--only-binary=:all:",
    "-d",
    target,
    ...requirements,
  ];
  execFileSync("python3", args, { stdio: "pipe" });
  return fs
    .readdirSync(target)
    .map((filename) => ({ filename, content: fs.readFileSync(path.join(target, filename)) }));
}

/** The tag of this machine's Python, such as `cp311`. */
export function pythonTag() {
  const code = "import sys; print('cp%d%d' % sys.version_info[:2], end='')";
  return execFileSync("python3", ["-c", code], { encoding: "utf8" });
}

/** A zip archive with nothing compressed, made at once and always alike. */
function zip(members) {
  const numbers = (...pairs) =>
    Buffer.concat(
      pairs.map(([size, value]) => Buffer.from(new Uint32Array([value]).buffer, 0, size)),
    );
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [file, text] of Object.entries(members)) {
    const [name, data] = [Buffer.from(file), Buffer.from(text)];
    const sizes = [
      [4, crc32(data)],
      [4, data.length],
      [4, data.length],
      [2, name.length],
      [2, 0],
    ];
    const common = numbers([2, 20], [4, 0], [2, 0], [2, 0x5021], ...sizes);
    const place = numbers([2, 0], [4, 0], [4, 0o100644 << 16], [4, offset]);
    bodies.push(Buffer.concat([numbers([4, 0x04034b50]), common, name, data]));
    directory.push(Buffer.concat([numbers([4, 0x02014b50], [2, 0x314]), common, place, name]));
    offset += bodies.at(-1).length;
  }
  const [list, count] = [Buffer.concat(directory), [2, directory.length]];
  const end = numbers([4, 0x06054b50], [4, 0], count, count, [4, list.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, list, end]);
}
