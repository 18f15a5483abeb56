import { type PackageId, packageKey } from "../../cache/manifest.js";
import type { Stored } from "../../cache/shared-cache.js";
import { ReleaseError } from "../../support/errors.js";
import { note, type Task } from "../../support/events.js";
import type { Lock } from "../../gateway/backend.js";
import { filenameOf } from "../../support/urls.js";
import type { Requirement } from "../../ecosystems/page-editor.js";
import { pageEditors } from "./page-editors.js";
import { redactUrls } from "../../support/secrets.js";
import { counted, listed } from "../../support/text.js";
import type { Pin, ResolutionOptions } from "./resolution-options.js";
import { pinLines } from "./repeatable.js";

type Pages = ReadonlyMap<string, ReadonlyMap<string, Stored>>;

/** Watches what one part fetches, and says where that goes against its options. */
export class VersionChecker {
  readonly packages = new Map<string, PackageId>();
  readonly lockedPackages = new Map<string, PackageId>();
  /** The file that declared each URL dependency that may not be followed. */
  private readonly unfollowed = new Map<string, string>();
  private readonly reported = new Set<PackageId>();
  private pages: Pages = new Map();

  constructor(
    private readonly part: string,
    readonly resolution: ResolutionOptions,
    private readonly task: Task,
  ) {}

  admit(url: string): void {
    this.resolution.admit(url);
    const declarer = this.unfollowed.get(plainAddress(url));
    if (!declarer) return;
    throw new ReleaseError(
      "LINK_NOT_FOLLOWED",
      `${declarer} depends on ${redactUrls(url)}, and use-dependency-links is off.`,
      "The resolver takes such a dependency from its URL alone. Turn the option on, or use a version that does without it.",
    );
  }

  async fetched(
    url: URL,
    body: Stored,
    id: PackageId | undefined,
    type: string | undefined,
  ): Promise<void> {
    const editor = pageEditors.get(type ?? "");
    if (!editor) return;
    const declared = this.resolution.followLinks
      ? []
      : ((await editor.declaredUrls?.(url, body)) ?? []);
    for (const address of declared)
      this.unfollowed.set(plainAddress(address), filenameOf(url).replace(/\.metadata$/, ""));
    if (!id) return;
    if (!this.packages.has(packageKey(id))) this.packages.set(packageKey(id), id);
    const pin = this.resolution.pin(id.type, id.name);
    if (pin && !this.resolution.pinned(id))
      throw conflict(
        pin,
        `the build asks for version ${id.version} by its URL, ${redactUrls(url.href)}`,
      );
  }

  locked({ file, packages }: Lock): void {
    for (const id of packages) {
      this.lockedPackages.set(packageKey(id), id);
      const pin = this.resolution.pin(id.type, id.name);
      if (pin && !pin.develop && !this.resolution.pinned(id))
        throw conflict(pin, `${file} requires ${id.name} ${id.version}`);
    }
  }

  /** Throws if a pin or a develop folder is why the command with this output failed. */
  explain(output: string, pages: Pages): void {
    if (!this.resolution.hasPins) return;
    for (const [type, editor] of pageEditors)
      this.refuse(type, editor.unmet(output, pages.get(type) ?? new Map()));
  }

  /** Ends a step that succeeded. */
  conclude(pages: Pages): void {
    const { resolution } = this;
    this.pages = pages;
    for (const id of resolution.hasPins ? this.packages.values() : []) {
      const page = pages.get(id.type)?.get(id.name);
      const pinsOf = (name: string): string[] | undefined => {
        const pin = resolution.pin(id.type, name);
        return pin?.develop ? undefined : pin?.versions;
      };
      this.refuse(id.type, (page && pageEditors.get(id.type)?.dropped?.(id, page, pinsOf)) ?? []);
    }
    const picked = this.picked().filter((id) => !this.reported.has(id));
    if (picked.length === 0) return;
    const lines = pinLines(picked);
    if (!resolution.allowPicked) {
      throw new ReleaseError(
        "VERSION_PICKED",
        `allow-picked-versions is off, and nothing fixes the version of ${counted(lines.length, "package")}.`,
        `Add these lines to the configuration:\n\n[${resolution.section || "versions"}]\n${lines.join("\n")}`,
      );
    }
    for (const id of picked) this.reported.add(id);
    const indented = listed(lines, Infinity).replaceAll("\n", "\n  ");
    note(
      this.task,
      `Versions picked for ${this.part}, which no pin or lock file fixes:${indented}`,
    );
  }

  /** The pins of the packages that the part looked up, fetched or has in a lock file. */
  usedPins(): Pin[] {
    const lookedUp = [...this.pages].flatMap(([type, pages]) =>
      [...pages.keys()].map((name) => ({ type, name })),
    );
    return [...lookedUp, ...this.packages.values(), ...this.lockedPackages.values()].flatMap(
      ({ type, name }) => this.resolution.pin(type, name) ?? [],
    );
  }

  unlocked(): PackageId[] {
    return [...this.packages].filter(([key]) => !this.lockedPackages.has(key)).map(([, id]) => id);
  }

  picked(): PackageId[] {
    return this.unlocked().filter((id) => !this.resolution.pinned(id));
  }

  private refuse(type: string, requirements: readonly Requirement[]): void {
    const first = requirements.find(({ name }) => this.resolution.pin(type, name));
    if (!first) return;
    const reasons = requirements
      .filter(({ name }) => name === first.name)
      .map(({ text, by = "the project" }) => `${by} requires ${text}`);
    throw conflict(this.resolution.pin(type, first.name)!, [...new Set(reasons)].join("; "));
  }
}

function conflict(pin: Pin, reason: string): ReleaseError {
  const remedy = pin.develop
    ? "Give the folder a version that fits, or loosen the requirement."
    : "Change the pin, or what contradicts it. A pin may list several versions.";
  return new ReleaseError(
    "PIN_CONFLICT",
    `${reason}, which contradicts ${pin.description}.`,
    remedy,
  );
}

/** The part of a dependency's URL that the gateway sees. */
function plainAddress(url: string): string {
  const address = url.startsWith("git+")
    ? url.slice("git+".length).replace(/(\/[^/@]*)@[^/]*$/, "$1")
    : url;
  return redactUrls(address.split("#")[0]!).replace(/\/$/, "");
}
