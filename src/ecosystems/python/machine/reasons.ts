import { follow, type Requirement } from "../standards/requirement.js";
import { satisfies } from "../standards/version.js";
import { tagsFit, type Traits } from "./fit.js";
import type { Offer } from "./offers.js";

/** What a part was built from, and with which interpreter. */
export interface Holdings {
  made: Traits;
  offers: readonly Offer[];
  /** What the project asks for by name. */
  asked: readonly Requirement[];
  /** The version of each package that was installed. Those that only built others are not among them. */
  installed: ReadonlyMap<string, string>;
  /** The packages that only the tests need. */
  forTests: ReadonlySet<string>;
}

/** Why the interpreter `here` would want a file that the release lacks. */
export function reasonsAgainst(here: Traits, holdings: Holdings): string[] {
  const { made, offers, asked, installed, forTests } = holdings;
  const byName = new Map<string, Offer[]>();
  for (const offer of offers) byName.set(offer.name, [...(byName.get(offer.name) ?? []), offer]);
  const candidates = ({ name, range }: Requirement, overridden: boolean): Offer[] => {
    const all = byName.get(name) ?? [];
    const inRange = all.filter(({ version }) => satisfies(version, range));
    const pool = inRange.length === 0 && overridden ? all : inRange;
    const same = pool.filter(({ version }) =>
      satisfies(version, `==${installed.get(name) ?? "0"}`),
    );
    return same.length > 0 ? same : pool;
  };
  const pick = (traits: Traits, requirement: Requirement, overridden: boolean): Offer | undefined =>
    candidates(requirement, overridden).find((offer) => !objection(offer, traits));
  const key = (requirement: Requirement, from?: Offer): string =>
    JSON.stringify([from?.name, requirement]);

  // What nothing is known to ask for, such as a build's own tools, is taken to be needed.
  const all = [...byName.keys()]
    .filter((name) => !forTests.has(name))
    .map((name) => ({ name, extras: [], range: "" }));
  const [held, met, led] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const used = follow(
    [...asked, ...all],
    made.markers,
    (wanted) => pick(made, wanted, true),
    (wanted, from, to) => {
      held.add(key(wanted, from)).add(key(wanted));
      if (to) met.add(key(wanted, from));
      if (from ? from.name !== wanted.name && wanted.marker : asked.includes(wanted))
        led.add(wanted.name);
    },
  );

  const reasons = new Set<string>();
  const roots = [...asked, ...all.filter(({ name }) => !led.has(name))];
  const needed = follow(
    roots,
    here.markers,
    (wanted) => pick(here, wanted, held.has(key(wanted))),
    (wanted, from, to) => {
      const known = held.has(key(wanted, from));
      // The release was made without it too, as a lock file or an override may have it.
      if (to || wanted.name === "pip" || (known && !met.has(key(wanted, from)))) return;
      const [nearest] = candidates(wanted, known).sort(
        (a, b) => Number(used.has(b)) - Number(used.has(a)),
      );
      reasons.add(
        nearest
          ? objection(nearest, here)!
          : `${from?.name ?? "the project"} needs ${wanted.name}${wanted.range} here, which the release does not hold`,
      );
    },
  );
  const legacy = [...needed].find((offer) => offer.legacy);
  if (legacy && here.wantsWheel && !made.wantsWheel && !byName.has("wheel"))
    reasons.add(
      `the older pip here needs the wheel package to build ${legacy.name}, and the release does not hold it`,
    );
  return [...reasons];
}

function objection({ name, version, filename, python }: Offer, traits: Traits): string | undefined {
  const { markers, glibc } = traits;
  const full = markers.python_full_version!;
  if (!satisfies(full.replace(/[a-z].*/, ""), python ?? ""))
    return `${name} ${version} needs Python ${python}; here it is ${full}`;
  if (filename && !tagsFit(filename, traits))
    return `${filename} does not fit Python ${full} on ${markers.platform_machine}${glibc && ` with glibc ${glibc}`}`;
  return undefined;
}
