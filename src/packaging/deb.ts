import fs from "node:fs";
import path from "node:path";
import { warn } from "../support/events.js";
import { removeTree } from "../support/paths.js";
import { unpack } from "../unpack/unpack.js";
import { debianCopyright } from "./copyright.js";
import type { PackageFormat, Work } from "./format.js";
import { MARK } from "./output.js";
import { block, readTemplates, render, type Values } from "./templates.js";
import { shellQuote } from "../support/text.js";
import { commandLine } from "./text.js";
import { soleFolder, vendoredPlaces } from "./vendor/places.js";

const MAINTAINER_SCRIPT = /[/.](pre|post)(inst|rm)$/;

export const deb: PackageFormat = {
  tools: { "dpkg-buildpackage": "dpkg-dev", dh: "debhelper", make: "make" },
  tarballStem: ({ name, version }) => `${name}_${version}.orig`,

  write(work, task) {
    const { release } = work.description;
    if (fs.existsSync(path.join(release.root, "debian")) && !work.templates.includes(release.root))
      warn(task, "The project's own debian folder is not used. To use it, set package:templates=.");
    const values = debianValues(work);
    for (const [name, template] of readTemplates(work.templates, "debian")) {
      const script = template.startsWith("#!") || MAINTAINER_SCRIPT.test(name);
      const escape = ESCAPES[name] ?? (script ? shellQuote : (text: string) => text);
      const text = render(name, template, values(escape));
      const file = path.join(work.folder, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, name === "debian/control" ? MARK + text : text);
      fs.chmodSync(file, text.startsWith("#!") ? 0o755 : 0o644);
    }
    if (work.key) {
      fs.mkdirSync(path.join(work.folder, "debian/upstream"), { recursive: true });
      fs.writeFileSync(path.join(work.folder, "debian/upstream/signing-key.asc"), work.key);
    }
    return path.join(work.folder, "debian");
  },

  async build({ description, tarball, vendored, signature, definition }, builder) {
    const { folder, signal } = builder;
    const tree = path.join(folder, description.name);
    const sources = [tarball.file, vendored?.vendor ?? [], signature ?? []].flat();
    for (const file of sources) fs.linkSync(file, path.join(folder, path.basename(file)));
    await unpack(tarball.file, tree, { strip: 1, signal });
    if (vendored) {
      const strip = soleFolder(vendored) ? 1 : 0;
      const component = path.join(tree, vendored.component);
      fs.mkdirSync(component);
      await unpack(vendored.vendor, component, { strip, signal });
    }
    const given = fs.readdirSync(folder);
    await removeTree(path.join(tree, "debian"));
    fs.cpSync(definition, path.join(tree, "debian"), { recursive: true });

    const { stderr } = await builder.attempt("dpkg-checkbuilddeps", [], tree);
    const unmet = /unmet build dependencies: (.*)/i.exec(stderr)?.[1];
    if (unmet) builder.goWithout(unmet.split(/(?<!\||[<>=]) (?![(|])/));
    const args = ["--no-sign", "-sa", ...(unmet ? ["--no-check-builddeps"] : [])];
    await builder.run("dpkg-buildpackage", args, tree);
    return fs
      .readdirSync(folder)
      .filter((name) => !given.includes(name))
      .sort()
      .map((name) => path.join(folder, name));
  },
};

/** The files in which a dollar sign starts a variable. */
const ESCAPES: Partial<Record<string, (text: string) => string>> = {
  "debian/control": (text) => text.replaceAll("${", "$${}{"),
  "debian/rules": (text) => text.replaceAll("$", "$$$$"),
};

function debianValues({
  description: it,
  vendored,
}: Work): (escape: (text: string) => string) => Values {
  const { architectures, release } = it;
  const { build, run, bound, series, flags } = it.requirements;
  const relations = (entries: readonly string[]): string | undefined =>
    block(entries.map((entry) => ` ${relation(entry)},`));
  const installer = commandLine(it.installer);
  const values: Values = {
    name: it.name,
    version: it.version,
    revision: it.revision,
    "full-version": it.fullVersion,
    summary: it.summary,
    // A line of dots alone stands for an empty one.
    description: block(it.description.map((line) => ` ${line.replace(/^\./, " .") || "."}`)),
    license: it.wholeLicense,
    maintainer: it.maintainer.replace(/^[^"]*,[^"]*(?= <)/, '"$&"'),
    homepage: it.homepage,
    section: it.section ?? "misc",
    distribution: it.distribution,
    date: new Date(release.manifest.epoch * 1000).toUTCString().replace("GMT", "+0000"),
    architecture: Array.isArray(architectures)
      ? architectures.map(({ deb }) => deb).join(" ")
      : architectures,
    "build-requires": relations(build),
    prefix: it.prefix,
    directory: `${it.prefix}/lib/${it.name}`,
    ...(vendored
      ? {
          component: vendored.component,
          "vendor-folder": commandLine([soleFolder(vendored) ?? "."]),
          flags: flags.join("; ") || "true",
          command: vendored.command,
          install: vendored.install.join(" || exit 1; \\\n\t"),
          test: vendored.test,
        }
      : { installer, test: release.manifest.tested ? `${installer} test` : undefined }),
    substitutions: bound.length > 0 ? `-Vinterpreter:Series=$(${series})` : "",
    copyright: debianCopyright(it, vendored && vendoredPlaces(vendored)),
  };
  const requires = relations([
    ...run,
    ...bound.map((entry) => entry.replace("SERIES", "${interpreter:Series}")),
  ]);
  return (escape) => ({
    ...Object.fromEntries(Object.entries(values).map(([key, text]) => [key, text && escape(text)])),
    requires,
  });
}

function relation(entry: string): string {
  const [, name, operator, version] = /^(\S+) ([<>]=?|=) (\S+)$/.exec(entry) ?? [];
  return name ? `${name} (${operator!.replace(/^[<>]$/, "$&$&")} ${version})` : entry;
}
