interface LockedCrate {
  name: string;
  version: string;
  /** Absent for the project's own crates. */
  source?: string;
  /** The names of the crates that it needs. */
  dependencies: string[];
}

/** The entries of a Cargo.lock. Cargo writes one `key = "value"` on a line, in every version. */
export function parseCargoLock(text: string): LockedCrate[] {
  return text.split(/^\s*\[\[/m).flatMap((entry) => {
    const [name, version, source] = ["name", "version", "source"].map(
      (key) => new RegExp(`^\\s*${key}\\s*=\\s*"(.*)"`, "m").exec(entry)?.[1],
    );
    const list = /^\s*dependencies\s*=\s*\[([^\]]*)/m.exec(entry)?.[1] ?? "";
    const dependencies = [...list.matchAll(/"([\w-]+)[^"]*"/g)].map(([, needed]) => needed!);
    return name && version ? [{ name, version, source, dependencies }] : [];
  });
}

export function isFromRegistry({ source = "" }: LockedCrate): boolean {
  return /^(registry|sparse)\+/.test(source);
}
