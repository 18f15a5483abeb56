import fs from "node:fs";
import path from "node:path";
import type { Project } from "../../cache/manifest.js";
import type { SourceInfo } from "../../cache/source-info.js";
import { readToml } from "../../config/toml.js";
import { lines } from "../../config/values.js";
import { declaredLicense, parseMetadata } from "./index/metadata.js";
import { readIfPresent } from "../../support/paths.js";
import { normalizeVersion, versionFromGit } from "./git-version.js";
import {
  at,
  projectFile,
  readIni,
  readPyproject,
  type Table,
  textAt,
  textsAt,
} from "./project-files.js";

/** Each field comes from the first file that states it. No code runs, so setup.py gives only literals. */
export function describePython(root: string, source: SourceInfo): Project | undefined {
  if (!projectFile(root)) return undefined;
  const pyproject = readPyproject(root);
  const metadata = parseMetadata(readIfPresent(path.join(root, "PKG-INFO")));
  const setup = readIfPresent(path.join(root, "setup.py"));
  const call = setup.slice(setup.search(/\bsetup\s*\(/));
  const options = readIni(path.join(root, "setup.cfg")).metadata ?? {};
  const found: Project[] = [
    fromPyproject(pyproject),
    fromKeywords(
      (name) => literal(call, name) ?? literal(setup, variable(call, name)),
      quoted(call),
    ),
    fromKeywords((name) => options[name.replace("_", "-")], lines(options.classifiers ?? "")),
    { version: metadata.version?.[0] },
    fromCrate(root, pyproject),
  ];
  const stated = found.flatMap((fields) => Object.entries(fields)).filter(([, value]) => value);
  const project: Project = Object.fromEntries(stated.reverse());
  const [, kind, target] = /^(attr|file):\s*(.*)/.exec(project.version ?? "") ?? [];
  if (kind || !project.version) {
    const dynamic = kind
      ? { [kind]: target }
      : at(pyproject, "tool", "setuptools", "dynamic", "version");
    project.version = versionInFile(root, pyproject, dynamic, project.name ?? "");
  }
  const { name, summary, license, homepage, maintainer } = project;
  const version = metadata.version?.[0] ?? versionFromGit(root, source) ?? project.version;
  return { name, version, summary, homepage, license, maintainer };
}

function fromPyproject(pyproject: Table): Project {
  const project = {
    ...(at(pyproject, "tool", "poetry") as Table),
    ...(pyproject.project as Table),
  };
  const person = at(project, "maintainers", 0) ?? at(project, "authors", 0);
  const urls = Object.keys(at(project, "urls") ?? {});
  const home = [/^home/i, /^(source|repository)/i].flatMap((label) =>
    urls.filter((key) => label.test(key)),
  );
  return {
    name: textAt(project, "name"),
    version: textAt(project, "version"),
    summary: textAt(project, "description"),
    homepage: textAt(project, "homepage") ?? textAt(project, "urls", home[0] ?? ""),
    license: declaredLicense({
      license: [textAt(project, "license") ?? textAt(project, "license", "text") ?? ""],
      classifier: textsAt(project, "classifiers"),
    }),
    maintainer: textAt(person) ?? address(textAt(person, "name"), textAt(person, "email")),
  };
}

/** maturin takes from Cargo.toml what pyproject.toml leaves out. The name stays the Python project's. */
function fromCrate(root: string, pyproject: Table): Project {
  if (textAt(pyproject, "build-system", "build-backend") !== "maturin") return {};
  const file = textAt(pyproject, "tool", "maturin", "manifest-path") ?? "Cargo.toml";
  const [crate, top] = [file, "Cargo.toml"].map((name) => readToml(path.join(root, name)));
  const field = (name: string): string | undefined =>
    textAt(crate, "package", name) ?? textAt(top, "workspace", "package", name);
  const version = field("version");
  return {
    version: version && normalizeVersion(version),
    summary: field("description"),
    homepage: field("homepage"),
    license: field("license"),
  };
}

/** From setuptools' keywords, which setup.py and setup.cfg share. */
function fromKeywords(get: (name: string) => string | undefined, classifier: string[]): Project {
  return {
    name: get("name"),
    version: get("version"),
    summary: get("description"),
    homepage: get("url"),
    license: declaredLicense({ license: [get("license") ?? ""], classifier }),
    maintainer:
      address(get("maintainer"), get("maintainer_email")) ??
      address(get("author"), get("author_email")),
  };
}

function address(name: string | undefined, email: string | undefined): string | undefined {
  return [name, email && `<${email}>`].filter(Boolean).join(" ") || undefined;
}

/** The version in the file that the build back end is told to read, or in the package's own module. */
function versionInFile(
  root: string,
  pyproject: Table,
  dynamic: unknown,
  name: string,
): string | undefined {
  const plain = textAt(dynamic, "file") ?? textAt(dynamic, "file", 0);
  if (plain) return /^\d\S*$/.exec(readIfPresent(path.join(root, plain)).trim())?.[0];
  const attribute = textAt(dynamic, "attr")?.split(".");
  const wanted = attribute?.pop() ?? "(?:__version__|VERSION)";
  const module = attribute?.join("/") ?? name.replace(/[-.]/g, "_").toLowerCase();
  const named = ["hatch", "pdm"].flatMap(
    (tool) => textAt(pyproject, "tool", tool, "version", "path") ?? [],
  );
  const usual = [".py", "/__init__.py", "/__version__.py", "/_version.py", "/version.py"].flatMap(
    (ending) => [module + ending, `src/${module}${ending}`],
  );
  return [...named, ...usual]
    .filter((file) => fs.existsSync(path.join(root, file)) && /^[\w(?:|)]+$/.test(wanted))
    .map((file) => literal(readIfPresent(path.join(root, file)), wanted))
    .find((version) => version && /^\d/.test(version));
}

/** The string that Python `code` gives to `name`, if it is written out and nothing is added to it. */
function literal(code: string, name: string | undefined): string | undefined {
  const pattern = String.raw`(?:^|[(,])\s*${name}(?:\s*:\s*\w+)?\s*=\s*u?(?:"([^"\\\n]*)"|'([^'\\\n]*)')[ \t]*(?:[,)#]|\r?$)`;
  const [, double, single] = (name && new RegExp(pattern, "m").exec(code)) || [];
  return double ?? single;
}

function variable(call: string, keyword: string): string | undefined {
  return new RegExp(String.raw`\b${keyword}\s*=\s*(\w+)\s*[,)]`).exec(call)?.[1];
}

function quoted(code: string): string[] {
  return code.match(/(?<=["'])License :: [^"']+/g) ?? [];
}
