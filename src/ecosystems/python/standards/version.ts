/** Versions and their ranges, as PEP 440 defines them. */

interface Version {
  epoch: number;
  release: number[];
  /** The phase (a, b, rc as 0, 1, 2) and its number. */
  pre?: [number, number];
  post?: number;
  dev?: number;
  local?: string;
}

const VERSION =
  /^v?(?:(\d+)!)?(\d+(?:\.\d+)*)(?:[-_.]?(alpha|beta|preview|pre|rc|a|b|c)[-_.]?(\d*))?(?:-(\d+)|[-_.]?(?:post|rev|r)[-_.]?(\d*))?(?:[-_.]?dev[-_.]?(\d*))?(?:\+([\w.-]+))?$/;

function parse(text: string): Version | undefined {
  const [, epoch, release, phase, pre, bare, post = bare, dev, local] =
    VERSION.exec(text.trim().toLowerCase()) ?? [];
  if (!release) return undefined;
  return {
    epoch: Number(epoch ?? 0),
    release: release.split(".").map(Number),
    pre: phase ? [{ a: 0, b: 1 }[phase[0]!] ?? 2, Number(pre)] : undefined,
    post: post === undefined ? undefined : Number(post),
    dev: dev === undefined ? undefined : Number(dev),
    local: local?.replace(/[-_]/g, "."),
  };
}

export function isVersion(text: string): boolean {
  return parse(text) !== undefined;
}

/** Orders lists of numbers, taking a missing one for zero. */
export function compareNumbers(a: readonly number[], b: readonly number[]): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const [x = 0, y = 0] = [a[index], b[index]];
    if (x !== y) return x < y ? -1 : 1;
  }
  return 0;
}

function compareReleases(a: Version, b: Version): number {
  return compareNumbers([a.epoch, ...a.release], [b.epoch, ...b.release]);
}

/** Local labels play no part. */
function compare(a: Version, b: Version): number {
  const suffix = ({ pre, post, dev }: Version): number[] => [
    ...(pre ?? [post === undefined && dev !== undefined ? -1 : 3, 0]),
    post ?? -1,
    dev ?? Infinity,
  ];
  return compareReleases(a, b) || compareNumbers(suffix(a), suffix(b));
}

/** Whether `version` is in `range`, such as `>=1,!=1.5.*`. A term that is not valid rules nothing out. */
export function satisfies(version: string, range: string): boolean {
  return range.split(",").every((term) => {
    const [, operator, bound] = /^\s*(===|[~=!<>]=|[<>])\s*(\S+)\s*$/.exec(term) ?? [];
    return !operator || holds(version, operator, bound!);
  });
}

function holds(text: string, operator: string, written: string): boolean {
  if (operator === "===") return text.toLowerCase() === written.toLowerCase();
  const [version, bound] = [parse(text), parse(written.replace(/\.\*$/, ""))];
  if (!version || !bound) return true;
  const order = compare(version, bound);
  const startsWith = (prefix: number[]): boolean =>
    version.epoch === bound.epoch &&
    prefix.every((number, index) => (version.release[index] ?? 0) === number);
  const equal = written.endsWith(".*")
    ? startsWith(bound.release)
    : order === 0 && (!bound.local || bound.local === version.local);
  const early = ({ pre, dev }: Version): boolean => pre !== undefined || dev !== undefined;
  const alike = compareReleases(version, bound) === 0;
  return {
    "==": equal,
    "!=": !equal,
    "<=": order <= 0,
    ">=": order >= 0,
    "~=": order >= 0 && startsWith(bound.release.slice(0, -1)),
    "<": order < 0 && !(alike && early(version) && !early(bound)),
    ">": order > 0 && !(alike && version.post !== undefined && bound.post === undefined),
  }[operator]!;
}
