import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../../cache/digest.js";
import { type PackageManager, readTool } from "./manager.js";

const INSTALL = ["install", "--yes", "--no-install-recommends", "--no-remove"];

export const apt: PackageManager = {
  async missing(names, task) {
    const format = "${db:Status-Status} ${Package}, ${Provides}\\n";
    const rows = (await readTool("dpkg-query", ["--show", `--showformat=${format}`], task)).split(
      "\n",
    );
    const present = new Set(
      rows
        .filter((row) => row.startsWith("installed "))
        .flatMap((row) =>
          row
            .slice("installed ".length)
            .split(", ")
            .map((entry) => entry.split(" ")[0]),
        ),
    );
    return names.filter((name) => !present.has(name));
  },

  async download(names, folder, { run, proxy, authorityFile }) {
    const settings = ownSettings(folder, {
      "Acquire::http::Proxy": proxy,
      "Acquire::https::Proxy": proxy,
      "Acquire::https::CaInfo": authorityFile,
      "Acquire::http::Pipeline-Depth": "0",
      "Acquire::Languages": "none",
      "APT::Update::Error-Mode": "any",
    });
    if (fs.readdirSync(path.join(folder, "lists")).length === 1)
      await run("apt-get", [...settings, "update"]);
    await run("apt-get", [...settings, ...INSTALL, "--download-only", ...names]);
    const archives = path.join(folder, "archives");
    return fs
      .readdirSync(archives)
      .filter((name) => name.endsWith(".deb"))
      .map((name) => path.join(archives, name));
  },

  async describe(file, task) {
    const format = "--showformat=${Package} ${Version} ${Architecture}";
    const [name = "", version = "", architecture = ""] = (
      await readTool("dpkg-deb", [format, "--show", file], task)
    ).split(" ");
    return { name, version, architecture };
  },

  // From a repository of its own, apt takes only what is missing, and keeps what is newer.
  async install(names, files, folder, task) {
    const entries: string[] = [];
    for (const [index, file] of files.entries()) {
      fs.symlinkSync(file, path.join(folder, `${index}.deb`));
      const control = (await readTool("dpkg-deb", ["--field", file], task)).trimEnd();
      entries.push(
        `${control}\nFilename: ./${index}.deb\nSize: ${fs.statSync(file).size}\nSHA256: ${await digestFile(file)}\n`,
      );
    }
    fs.writeFileSync(path.join(folder, "Packages"), entries.join("\n"));
    const sources = path.join(folder, "sources.list");
    fs.writeFileSync(sources, `deb [trusted=yes] file:${encodeURI(folder)} ./\n`);
    const settings = ownSettings(folder, {
      "Dir::Etc::SourceList": sources,
      "Dir::Etc::SourceParts": "-",
      "DPkg::Options::": "--force-confold",
      "DPkg::Use-Pty": "0",
    });
    // Slim images lack this folder, and a JDK cannot be configured without it.
    fs.mkdirSync("/usr/share/man/man1", { recursive: true });
    await readTool("apt-get", [...settings, "update"], task, true);
    await readTool("apt-get", [...settings, ...INSTALL, ...names], task, true);
  },
};

/** Arguments that keep apt's lists and downloads in `folder`. A file keeps the proxy's password out of them. */
function ownSettings(folder: string, more: Record<string, string>): string[] {
  for (const name of ["lists", "archives"])
    fs.mkdirSync(path.join(folder, name, "partial"), { recursive: true });
  const settings = {
    "Dir::State::Lists": path.join(folder, "lists"),
    "Dir::Cache": folder,
    "Dir::Cache::Archives": path.join(folder, "archives"),
    // Its own user cannot enter a private folder, and a sandbox may have no other user than root.
    "APT::Sandbox::User": "root",
    ...more,
  };
  const file = path.join(folder, "apt.conf");
  fs.writeFileSync(
    file,
    Object.entries(settings)
      .map(([name, value]) => `${name} "${value}";\n`)
      .join(""),
    { mode: 0o600 },
  );
  return ["--config-file", file];
}
