import fs from "node:fs";
import path from "node:path";
import type { Component } from "../audit/components.js";
import { buildFailed } from "./builder.js";
import { bundledLicenses } from "./bundled.js";
import type { Description } from "./describe.js";
import type { PackageFormat, Work } from "./format.js";
import { MARK } from "./output.js";
import { block, readTemplates, render, type Values } from "./templates.js";
import { commandLine } from "./text.js";
import { packageVersion } from "./version.js";
import { ecosystemOf } from "../ecosystems/table.js";

const UNMET_REQUIREMENTS = 11;

export const rpm: PackageFormat = {
  tools: { rpmbuild: "rpm-build (on Debian and Ubuntu: rpm)" },
  tarballStem: ({ name, version }) => `${name}-${version}`,

  write(work) {
    const spec = path.join(work.folder, `${work.description.name}.spec`);
    const template = readTemplates(work.templates, "rpm.spec").get("rpm.spec")!;
    const source = (ending: string, text: string | undefined): string | undefined => {
      const name = `${work.description.name}-${ending}`;
      if (text) fs.writeFileSync(path.join(work.folder, name), text);
      return text && name;
    };
    const values = {
      ...specValues(work),
      licenses: source("bundled-licenses.txt", bundledLicenses(work.description.bundled)),
      key: source("signing-key.asc", work.key),
    };
    fs.writeFileSync(spec, MARK + render("rpm.spec", template, values));
    return spec;
  },

  async build({ folder: sources, definition }, builder) {
    const { folder } = builder;
    const made = path.join(folder, "made");
    // Each is given, since the user's own macros may point any of them elsewhere.
    const macros = {
      _topdir: folder,
      _tmppath: folder,
      _builddir: path.join(folder, "BUILD"),
      _buildrootdir: path.join(folder, "BUILDROOT"),
      _sourcedir: sources,
      _rpmdir: made,
      _srcrpmdir: made,
    };
    const defines = Object.entries(macros).map(
      ([key, value]) => `--define=${key} ${escape(value)}`,
    );
    const args = ["-ba", ...defines, definition];
    const result = await builder.attempt("rpmbuild", args, folder);
    if (result.status === UNMET_REQUIREMENTS) {
      builder.goWithout(result.stderr.match(/(?<=^\t).*(?= is needed by )/gm) ?? []);
      await builder.run("rpmbuild", ["--nodeps", ...args], folder);
    } else if (result.status !== 0) throw buildFailed("rpmbuild", result);
    const files = fs.readdirSync(made, { recursive: true, encoding: "utf8" });
    return files
      .filter((name) => name.endsWith(".rpm"))
      .sort()
      .map((name) => path.join(made, name));
  },
};

function specValues({ description: it, tarball, vendored, signature, key }: Work): Values {
  const { build, run, bound, series, flags } = it.requirements;
  const tags = (tag: string, values: readonly string[]): string | undefined =>
    block(values.map((value) => `${tag}:`.padEnd(16) + value));
  const [weekday, day, month, year] = new Date(it.release.manifest.epoch * 1000)
    .toUTCString()
    .split(/,? /);
  const installer = escape(commandLine(it.installer));
  const shared = ["/usr", "/usr/local", "/opt"].includes(it.prefix);
  return {
    name: it.name,
    epoch: it.epoch,
    version: it.version,
    revision: it.revision,
    "full-version": it.fullVersion,
    summary: escape(it.summary),
    // rpm reads a line that starts with % as a directive even if it was escaped, and drops one with #.
    description: it.description.map((line) => escape(line.replace(/^[%#]/, "> $&"))).join("\n"),
    license: escape(it.wholeLicense),
    maintainer: escape(it.maintainer),
    homepage: it.homepage && escape(it.homepage),
    section: it.section ?? "Unspecified",
    date: `${weekday} ${month} ${day} ${year}`,
    source: path.basename(tarball.file),
    folder: tarball.folder,
    architecture: architectureTag(it),
    "build-requires": tags("BuildRequires", [...build, ...(key ? ["gnupg2"] : [])].map(escape)),
    requires: tags("Requires", [
      ...run.map(escape),
      // The source package is made before the build requirements are installed.
      ...bound.map((entry) => entry.replace("SERIES", `%(${series} 2>/dev/null || echo 0)`)),
    ]),
    provides: tags("Provides", provides(it.bundled)),
    prefix: it.prefix,
    directory: `${it.prefix}/lib/${it.name}`,
    signature: signature && path.basename(signature),
    ...(vendored
      ? {
          vendor: path.basename(vendored.vendor),
          flags: block(flags.map(escape)),
          command: escape(vendored.command),
          install: block(vendored.install.map((line) => `${escape(line)} || exit 1`)),
          test: vendored.test && escape(vendored.test),
        }
      : { installer, test: it.release.manifest.tested ? `${installer} test` : undefined }),
    files: block([
      ...(shared ? [] : [it.prefix]),
      ...it.ownLicense.files.map(
        (name) => `%license ${vendored ? `${tarball.folder}/` : ""}${filePattern(name)}`,
      ),
    ]),
  };
}

function architectureTag({ architectures }: Description): string | undefined {
  if (architectures === "any") return undefined;
  if (architectures === "all") return "BuildArch:      noarch";
  return `ExclusiveArch:  ${architectures.map(({ rpm }) => rpm).join(" ")}`;
}

/** rpm hands a `%license` name to a shell, so `?` stands for each character that is not plain. */
function filePattern(name: string): string {
  return name.replace(/^-|[^\w./+\P{ASCII}-]/gu, "?");
}

function provides(bundled: readonly Component[]): string[] {
  const plain = (name: string): string => name.replace(/[^\w@/.:+~-]/g, "_");
  const entries = bundled.map(({ kind, name, version }) => {
    if (kind === "git" || kind === "file") return `bundled(${plain(name)})`;
    const { namespace, provided } = ecosystemOf(kind)?.distribution ?? {};
    const word = plain(provided?.(name) ?? name);
    const capability = `bundled(${namespace ? `${namespace}(${word})` : word})`;
    if (!version) return capability;
    const { epoch, version: rest } = packageVersion(version);
    return `${capability} = ${epoch ? `${epoch}:` : ""}${rest}`;
  });
  return [...new Set(entries)];
}

/** Keeps rpm from reading macros in `text`, and from reading a backslash as an escape. */
function escape(text: string): string {
  return text.replaceAll("%", "%%").replace(/\\(?=%|$)/g, "\\%{nil}");
}
