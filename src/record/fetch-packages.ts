import fs from "node:fs";
import path from "node:path";
import { digestFile } from "../cache/digest.js";
import type { SystemPackages } from "../cache/manifest.js";
import type { Backend } from "../gateway/backend.js";
import type { PackageName } from "../install/system-packages/manager.js";
import { MANAGERS } from "../install/system-packages/provide.js";
import { CommandRunner } from "../run/command-runner.js";
import { ReleaseError } from "../support/errors.js";
import { note, type Task, taskOf } from "../support/events.js";
import { Secrets } from "../support/secrets.js";

export interface PackagesJob {
  manager: SystemPackages["manager"];
  names: string[];
  /** Private, and the same for each job on one machine. */
  folder: string;
  /** Only say which are missing. */
  check: boolean;
}

export interface FetchedPackages {
  missing: string[];
  /** Of this job and those before it. */
  packages: Array<PackageName & { sha256: string }>;
}

/** Runs as the root user of a machine's sandbox: fetches the packages that it lacks, and installs them. */
export async function fetchPackages(
  job: PackagesJob,
  backend: Backend,
  task: Task,
): Promise<FetchedPackages> {
  const manager = MANAGERS[job.manager];
  const missing = await manager.missing(job.names, task);
  if (missing.length === 0 || job.check) return { missing, packages: [] };
  note(task, `Shipping system packages: ${missing.join(" ")}`);
  const temporary = fs.mkdtempSync(path.join(job.folder, "run-"));
  const release = {
    mode: "build",
    platforms: [],
    source: { kind: "folder" },
    arguments: [],
  } as const;
  const runner = new CommandRunner({
    ...taskOf(task),
    root: temporary,
    temporary,
    backend,
    release,
    indexes: {},
    facts: {},
    secrets: new Secrets(),
  });
  let files: string[];
  try {
    const { https_proxy: proxy = "", SSL_CERT_FILE: authorityFile = "" } =
      await runner.environment();
    const run = (command: string, args: string[]): Promise<unknown> =>
      runner.run(command, args, {
        label: `${command} ${args.filter((arg) => !/^-|\//.test(arg)).join(" ")}`,
      });
    files = await manager.download(missing, path.join(job.folder, "store"), {
      run,
      proxy,
      authorityFile,
    });
  } catch (error) {
    if (!(error instanceof ReleaseError) || error.code !== "COMMAND_FAILED") throw error;
    const remedy =
      "Check the names in system-packages, and the machine's package sources and their keys.";
    throw Object.assign(new ReleaseError("SYSTEM_PACKAGES_FAILED", error.message, remedy), {
      output: error.output,
    });
  } finally {
    await runner.close();
  }
  const packages: FetchedPackages["packages"] = [];
  for (const file of files)
    packages.push({ ...(await manager.describe(file, task)), sha256: await digestFile(file) });
  await manager.install(missing, files, fs.mkdtempSync(path.join(temporary, "install-")), task);
  return { missing, packages };
}
