/** What the name of a wheel, an egg or a source distribution says. */
interface DistributionName {
  /** Normalised. */
  name: string;
  version: string;
  /** Absent for a source distribution. Each tag may be several, joined by dots. */
  tags?: { python: string; abi: string; platform: string };
}

const WHEEL = /^([\w.]+)-(\d[\w.!+]*)(?:-\d[\w.]*)?-([\w.]+)-([\w.]+)-([\w.]+)\.whl$/;
const EGG = /^([\w.]+)-(\d[\w.!+]*)-py(\d)\.(\d+)(?:-([\w.-]+))?\.egg$/;
const SOURCE = /^(\w[\w.-]*?)-(\d[\w.!+]*(?:-\d+)?)\.(?:tar\.(?:gz|bz2|xz)|tgz|zip)$/;

export function parseDistributionName(filename: string): DistributionName | undefined {
  const [, name, version, ...rest] =
    WHEEL.exec(filename) ?? EGG.exec(filename) ?? SOURCE.exec(filename) ?? [];
  if (!name || !version) return undefined;
  const id = { name: normalizeName(name), version };
  if (rest.length === 0) return id;
  const [first = "", second = "", platform = "any"] = rest;
  const [python, abi] = filename.endsWith(".egg")
    ? [`py${first}${second}`, `cp${first}${second}`]
    : [first, second];
  return { ...id, tags: { python, abi, platform } };
}

/** The form in which indexes compare project names. */
export function normalizeName(name: string): string {
  return name.replace(/[-_.]+/g, "-").toLowerCase();
}

/** The project, normalised, that a requirement such as `Demo[extra]>=1` asks for. */
export function requiredName(requirement: string): string {
  return normalizeName(/^[\w.-]*/.exec(requirement)![0]);
}
