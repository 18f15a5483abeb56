import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { type Metadata, parseMetadata } from "./index/metadata.js";
import { normalizeName } from "./index/names.js";
import { isFile, isFolder, readIfPresent, removeTree } from "../../support/paths.js";
import { hasEntries } from "../../recipes/folders.js";
import type { Part, RunOptions } from "../../recipes/recipe.js";
import { interpreterOf } from "./interpreter.js";
import { hasFile } from "./project-files.js";

/** Says where, and with which interpreter, this tool made a virtualenv. */
const STAMP = "source-release.txt";

/** The `INSTALLER` of the pip that it was given. */
const SEEDER = "source-release\n";

export interface Installed {
  name: string;
  version: string;
  /** Its `.dist-info` folder. */
  info: string;
  /** It is the interpreter's own pip, which differs from machine to machine. */
  seeded: boolean;
}

export class Virtualenv {
  readonly bin: string;
  readonly python: string;

  constructor(readonly folder: string) {
    this.bin = path.join(folder, "bin");
    this.python = path.join(this.bin, "python");
  }

  /** The virtualenv that a part's options name. */
  static of(part: Part): Virtualenv {
    const fallback = path.relative(part.root, path.join(part.path("directory", "."), ".venv"));
    return new Virtualenv(part.path("virtualenv", fallback));
  }

  get sitePackages(): string {
    const lib = path.join(this.folder, "lib");
    const names = isFolder(lib) ? fs.readdirSync(lib) : [];
    const [version = ""] = names.filter((name) => /^py(thon|py)\d/.test(name));
    return path.join(lib, version, "site-packages");
  }

  /** What `activate` would do. */
  get activated(): Required<Pick<RunOptions, "path" | "env">> {
    return { path: [this.bin], env: { VIRTUAL_ENV: this.folder } };
  }

  isOurs(): boolean {
    return hasFile(this.folder, STAMP);
  }

  installed(): Installed[] {
    const { sitePackages } = this;
    if (!isFolder(sitePackages)) return [];
    return fs
      .readdirSync(sitePackages)
      .sort()
      .flatMap((entry) => {
        const [, name, version] = /^(.+)-([^-]+)\.dist-info$/.exec(entry) ?? [];
        if (!name || !version) return [];
        const info = path.join(sitePackages, entry);
        const seeded = name === "pip" && readIfPresent(path.join(info, "INSTALLER")) === SEEDER;
        return [{ name: normalizeName(name), version, info, seeded }];
      });
  }

  /**
   * Makes it, unless an earlier run has. One that came with the source is emptied, since what it
   * holds would not be downloaded; but `source-release build` works in the user's own.
   */
  async create(part: Part): Promise<void> {
    const { folder } = this;
    const { executable, version } = await interpreterOf(part);
    const stamp = `${folder}\n${executable} ${version}\n`;
    const found = readIfPresent(path.join(folder, STAMP));
    if (found === stamp) return;
    if (hasFile(folder, "pyvenv.cfg")) {
      if (!found && part.release.mode === "build") return;
      await removeTree(folder);
    } else if (isFile(folder) || hasEntries(folder)) {
      const problem = `is ${path.relative(part.root, folder) || "."}, which exists and is no virtualenv`;
      throw part.invalid("virtualenv", problem, "Name a folder that is not there yet.");
    }
    part.creates(folder);
    await part.run(executable, ["-I", "-m", "venv", "--without-pip", folder]);
    fs.writeFileSync(path.join(folder, ".gitignore"), "*\n");
    fs.writeFileSync(path.join(folder, STAMP), stamp);
  }

  /** Gives it the interpreter's pip, and no setuptools: a build must download that, so that it ships. */
  async addPip(part: Part): Promise<void> {
    const { sitePackages } = this;
    if (fs.existsSync(path.join(sitePackages, "pip"))) return;
    const { pip } = await interpreterOf(part);
    if (!pip) {
      await part.run(this.python, ["-I", "-m", "ensurepip", "--default-pip"]);
      await part.run(this.python, ["-I", "-m", "pip", "uninstall", "-q", "-y", "setuptools"]);
      return this.adoptPip();
    }
    // A copy, with its compiled files, takes a twentieth of the time that ensurepip does.
    const beside = path.dirname(pip);
    for (const name of fs
      .readdirSync(beside)
      .filter((name) => /^pip(-.*\.dist-info)?$/.test(name))) {
      const options = { recursive: true, dereference: true, preserveTimestamps: true };
      fs.cpSync(path.join(beside, name), path.join(sitePackages, name), options);
    }
    const script = `${shebang(this.python)}import runpy\nrunpy.run_module("pip", run_name="__main__", alter_sys=True)\n`;
    for (const name of ["pip", "pip3"])
      fs.writeFileSync(path.join(this.bin, name), script, { mode: 0o755 });
    this.adoptPip();
  }

  /** Marks pip as seeded. A distribution's has no `RECORD`, without which it cannot be replaced. */
  private adoptPip(): void {
    const { sitePackages, bin } = this;
    const info = this.installed().find(({ name }) => name === "pip")?.info;
    if (!info) return;
    fs.writeFileSync(path.join(info, "INSTALLER"), SEEDER);
    fs.appendFileSync(path.join(info, "RECORD"), "");
    const files = [path.join(sitePackages, "pip"), info]
      .flatMap((folder) => fs.readdirSync(folder, { recursive: true, withFileTypes: true }))
      .concat(
        fs.readdirSync(bin, { withFileTypes: true }).filter(({ name }) => /^pip[\d.]*$/.test(name)),
      )
      .filter((entry) => entry.isFile())
      .map(
        (entry) => `${path.relative(sitePackages, path.join(entry.parentPath, entry.name))},,\n`,
      );
    fs.writeFileSync(path.join(info, "RECORD"), files.sort().join(""));
  }
}

export function metadataOf({ info }: Installed): Metadata {
  return parseMetadata(readIfPresent(path.join(info, "METADATA")));
}

/** Set for a package that came from no index. `folder` is where it was built, if that is local. */
export function originOf({ info }: Installed): { folder?: string; editable: boolean } | undefined {
  const text = readIfPresent(path.join(info, "direct_url.json"));
  if (!text) return undefined;
  const { url, dir_info: local } = JSON.parse(text) as {
    url: string;
    dir_info?: { editable?: boolean };
  };
  return { folder: local && path.resolve(fileURLToPath(url)), editable: local?.editable ?? false };
}

/** The first lines of a script that `python` runs. The kernel takes no long path, and no spaces. */
export function shebang(python: string): string {
  if (/^[\w@%+=:,./-]{1,120}$/.test(python)) return `#!${python}\n`;
  // The shell runs the second line, and Python reads it as a string.
  const word = `"${python.replace(/["$`\\]/g, "\\$&")}"`;
  return `#!/bin/sh\n'''exec' ${word} "$0" "$@"\n' '''\n`;
}
