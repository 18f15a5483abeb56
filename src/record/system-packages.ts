import fs from "node:fs";
import path from "node:path";
import { isPackageName, type SystemPackages } from "../cache/manifest.js";
import type { Config } from "../config/config.js";
import { words } from "../config/values.js";
import type { Recording } from "../gateway/recorder.js";
import type { Machine } from "../sandbox/machine.js";
import { ReleaseError } from "../support/errors.js";
import { readSystem } from "../support/os-release.js";
import { compareText } from "../support/text.js";
import type { FetchedPackages } from "./fetch-packages.js";
import { hasCommand, usesApt } from "./machine-lacks.js";
import type { OptionEnforcer } from "./option-enforcer.js";
import { withWorker, type WorkerOptions } from "./with-worker.js";

/** The option `system-packages`. */
export function namedPackages(config: Config): string[] {
  const names = words((config.get("release", "system-packages") ?? "").replaceAll(",", " "));
  const bad = names.find((name) => !isPackageName(name));
  if (bad === undefined) return names;
  throw config.invalid(
    "release",
    "system-packages",
    `has "${bad}", which names no package`,
    "Write names alone, with no versions.",
  );
}

/** Installs what one machine lacks in its sandbox, and keeps the files for the release. */
export class PackageSupply {
  /** Every name that has been asked for. */
  readonly asked = new Set<string>();
  private readonly wanted: string[] = [];
  private readonly fetched = new Map<string, FetchedPackages["packages"][number]>();
  private readonly folder: string;

  constructor(
    private readonly machine: Machine,
    /** The package manager's lists pass through it too, and do not ship. */
    private readonly backend: OptionEnforcer,
    temporary: string,
  ) {
    this.folder = fs.mkdtempSync(path.join(temporary, "packages-"));
  }

  /** Gives those of `names` that the machine lacked. With `check`, it is left lacking them. */
  async supply(names: string[], worker: WorkerOptions, check: boolean): Promise<string[]> {
    for (const name of names) this.asked.add(name);
    const job = { manager: this.manager(), names, folder: this.folder, check };
    const options = {
      ...worker,
      backend: this.backend,
      sandbox: { ...worker.sandbox, admin: true },
    };
    const { missing, packages } = (await withWorker(options, (inside) =>
      inside.fetchPackages(job),
    ))!.result;
    this.wanted.push(...missing);
    for (const each of packages) this.fetched.set(each.sha256, each);
    return missing;
  }

  async finish(): Promise<{ systemPackages?: SystemPackages; downloads: Recording["downloads"] }> {
    if (this.wanted.length === 0) return { downloads: [] };
    const { downloads: all } = await this.backend.recorder.finish();
    const found = [...this.fetched.values()]
      .sort((a, b) => compareText(`${a.name} ${a.architecture}`, `${b.name} ${b.architecture}`))
      .map(({ sha256, ...name }) => ({
        name,
        download: all.find(({ body }) => body?.sha256 === sha256),
      }));
    // One from a folder on the machine itself is there on the target too, but not in a release.
    const local = found.find(({ download }) => !download);
    if (local || found.length === 0)
      throw failed(
        `${local?.name.name ?? this.wanted[0]} did not come through the gateway.`,
        "Give the machine a package source that is served over HTTP(S).",
      );
    return {
      systemPackages: {
        manager: this.manager(),
        distribution: readSystem(this.machine.root)!.distribution,
        wanted: this.wanted.sort(),
        packages: found.map(({ name, download }) => ({ ...name, url: download!.url })),
      },
      downloads: found.map(({ download }) => ({ ...download!, parts: [] })),
    };
  }

  private manager(): SystemPackages["manager"] {
    const { machine } = this;
    if (usesApt(machine)) return "apt";
    if (hasCommand(machine, "dnf") && readSystem(machine.root)) return "dnf";
    throw failed(
      `It has neither apt nor dnf, with which to get ${[...this.asked].join(" ")}.`,
      "Install that there.",
    );
  }
}

function failed(message: string, remedy: string): ReleaseError {
  return new ReleaseError("SYSTEM_PACKAGES_FAILED", message, remedy);
}
