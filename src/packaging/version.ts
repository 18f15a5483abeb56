/** What Python writes: `1.0a1`, `1.0.post2`, `1.0rc1.dev3`. */
const PYTHON = /^(\d+(?:\.\d+)*)(?:\.?((?:a|b|rc)\d+))?(?:\.(post\d+))?(?:\.(dev\d+))?$/;
/** What follows a version and is no pre-release: Git's distance from a tag, or a patch level. */
const LATER = /^(\d+-g[\da-f]{7,}|(post|sp|patch|pl|p)([.-]?\d.*)?)(-dirty)?$/;

/**
 * A project's version in the characters that dpkg and rpm share, such that both keep the project's
 * order: `~` starts a pre-release, and `+` what comes after a final one.
 */
export function packageVersion(stated: string): { epoch?: string; version: string } {
  const [, epoch, main = "", local] = /^(?:(\d+)[!:])?v?([^+]*)(?:\+(.*))?$/s.exec(
    stated.trim().toLowerCase(),
  )!;
  const version = convert(main) + (local ? `+${local}` : "");
  const plain = version.replace(/[^a-z\d+~]+/g, ".").replace(/\.(?=[+~]|$)|(?<=[+~])\./g, "");
  return { epoch: Number(epoch) > 0 ? epoch : undefined, version: plain.replace(/[+~]+$/, "") };
}

function convert(version: string): string {
  const [, release, pre, post, dev] = PYTHON.exec(version) ?? [];
  if (release) {
    // A development release comes before the alphas of its version too.
    const development = dev && `${pre || post ? "~" : "~~"}${dev}`;
    return [release, pre && `~${pre}`, post && `+${post}`, development].join("");
  }
  if (/^\d{4}-\d\d-\d\d$/.test(version)) return version;
  const [, numbers, separator, rest = ""] = /^(\d+(?:\.\d+)*)([-._]?)(.*)$/s.exec(version) ?? [];
  if (!numbers) return `0~${version}`;
  if (/^(final|release|ga)$/.test(rest)) return numbers;
  // A single letter, as in 1.1.1w, counts up from the version before it.
  if (rest.startsWith("~") || (!separator && /^[a-z]$/.test(rest))) return version;
  return `${numbers}${LATER.test(rest) ? "+" : "~"}${rest}`;
}
