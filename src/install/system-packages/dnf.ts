import fs from "node:fs";
import path from "node:path";
import type { Task } from "../../support/events.js";
import { type PackageManager, readTool, runTool } from "./manager.js";

const INSTALL = ["--assumeyes", "--setopt=install_weak_deps=0", "install"];

export const dnf: PackageManager = {
  async missing(names, task) {
    const missing: string[] = [];
    for (const name of names) {
      if ((await runTool("rpm", ["--query", "--whatprovides", name], task)).status !== 0)
        missing.push(name);
    }
    return missing;
  },

  // It takes the proxy from the environment.
  async download(names, folder, { run, authorityFile }) {
    const settings = [
      `cachedir=${folder}`,
      "keepcache=1",
      `sslcacert=${authorityFile}`,
      "*.skip_if_unavailable=0",
      "*.countme=0",
      "zchunk=0",
    ];
    await run("dnf", [
      ...settings.map((setting) => `--setopt=${setting}`),
      ...INSTALL,
      "--downloadonly",
      ...names,
    ]);
    return fs
      .readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".rpm"))
      .map((name) => path.join(folder, name));
  },

  async describe(file, task) {
    const format = "%{NAME} %|EPOCH?{%{EPOCH}:}|%{VERSION}-%{RELEASE} %{ARCH}";
    const [name = "", version = "", architecture = ""] = (
      await readTool("rpm", ["--query", "--package", "--queryformat", format, file], task)
    ).split(" ");
    return { name, version, architecture };
  },

  async install(_, files, folder, task) {
    const links: string[] = [];
    for (const [index, file] of files.entries()) {
      // Given a file, dnf would put it in place of a newer version.
      if (await isInstalled(file, task)) continue;
      links.push(path.join(folder, `${index}.rpm`));
      fs.symlinkSync(file, links.at(-1)!);
    }
    await readTool(
      "dnf",
      ["--disablerepo=*", `--setopt=cachedir=${folder}`, ...INSTALL, ...links],
      task,
      true,
    );
  },
};

/** Whether the package in `file` is installed, in that version or a newer one. */
async function isInstalled(file: string, task: Task): Promise<boolean> {
  const { stderr } = await runTool(
    "rpm",
    ["--upgrade", "--test", "--nodeps", "--nosignature", file],
    task,
  );
  return /is already installed/.test(stderr);
}
