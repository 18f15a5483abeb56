import type { Part, RecordedPart } from "../../../recipes/recipe.js";
import { parseDistributionName } from "../index/names.js";
import { interpreterOf } from "../interpreter.js";
import { stepsOf } from "../inventory/ledger.js";
import type { Environment } from "../standards/marker.js";
import type { Requirement } from "../standards/requirement.js";
import { satisfies } from "../standards/version.js";
import { toolsOf } from "../tool.js";
import { Virtualenv } from "../virtualenv.js";
import { acceptedVersions } from "./accepted.js";
import { tagsFit, type Traits } from "./fit.js";
import { builtOffers, distributionsOf, fetchedOffers, type Offer } from "./offers.js";
import { type Holdings, reasonsAgainst } from "./reasons.js";

/** What a lock file gives an interpreter. */
export interface Pins {
  file: string;
  covers(markers: Environment): boolean;
  /** `wheels` are the files among which the installer will choose, whatever the release holds. */
  select(markers: Environment): Array<{ name: string; version?: string; wheels?: string[] }>;
}

type ReadPins = () => Pins | undefined | Promise<Pins | undefined>;

/** What a release keeps, beside its downloads, to judge another interpreter by. */
interface Note {
  made: Traits;
  asked: Requirement[];
  built: Offer[];
}

const FACT = "interpreter";

/** Notes what the installed part asks of an interpreter, and says which ones will do. */
export async function noteInterpreter(part: Part, readPins?: ReadPins): Promise<void> {
  const command = part.options.python || "python3";
  // One that an earlier part builds is the same everywhere.
  if (part.release.mode !== "create" || command.includes("/")) return;
  const venvs = [toolsOf(part), ...(part.options.virtualenv ? [Virtualenv.of(part)] : [])];
  const note: Note = {
    made: await traitsOf(part),
    asked: venvs.flatMap(stepsOf).flatMap((step) => (step.part === part.name ? step.asked : [])),
    built: venvs.flatMap((venv) => builtOffers(part, venv)),
  };
  const pins = await readPins?.();
  // A lock file answers for these itself, in its own dialect.
  if (pins) note.asked = note.asked.map((wanted) => ({ ...wanted, range: "" }));
  await part.remember(FACT, () => JSON.stringify(note));
  const installed = venvs
    .flatMap((venv) => venv.installed())
    .map((item) => ({ ...item, byTests: false }));
  const judge = await judgeOf(part, note, installed, pins);
  part.needs({
    command,
    accepts: acceptedVersions(note.made, (traits) => judge(traits).length === 0),
  });
}

/** Why this machine's interpreter cannot build the part from what the release holds. */
export async function checkInterpreter(
  part: Part,
  recorded: RecordedPart,
  readPins?: ReadPins,
): Promise<string[]> {
  const note = await noteOf(part);
  if (!note || part.options.python?.includes("/")) return [];
  const here = await traitsOf(part);
  if (JSON.stringify(here) === JSON.stringify(note.made)) return [];
  return (await judgeOf(part, note, recorded.dependencies, await readPins?.()))(here);
}

/** In an installer, what `noteInterpreter` kept. */
export async function noteOf(part: Part): Promise<Note | null> {
  return JSON.parse(await part.remember(FACT, () => "null")) as Note | null;
}

async function judgeOf(
  part: Part,
  { made, asked, built }: Note,
  packages: ReadonlyArray<{ name: string; version: string; byTests?: boolean }>,
  pins: Pins | undefined,
): Promise<(here: Traits) => string[]> {
  const fetched = await fetchedOffers(part);
  const isBuilt = ({ name, version, filename }: Offer): boolean =>
    !parseDistributionName(filename!)?.tags &&
    built.some((other) => other.name === name && other.version === version);
  const sources = fetched.filter(isBuilt);
  const holdings: Holdings = {
    made,
    asked,
    offers: [
      ...fetched.filter((offer) => !sources.includes(offer)),
      ...built.map((offer) => {
        const source = sources.find(({ name }) => name === offer.name);
        return source ? { ...source, requires: [...source.requires, ...offer.requires] } : offer;
      }),
    ],
    installed: new Map(packages.map(({ name, version }) => [name, version])),
    forTests: new Set(packages.flatMap(({ name, byTests }) => (byTests ? name : []))),
  };
  const files = new Set(distributionsOf(part).keys());
  return (here) => {
    const version = here.markers.python_full_version!;
    if (satisfies(version, "<3.8") && !satisfies(made.markers.python_full_version!, "<3.8"))
      return [`the build needs Python 3.8 or later; here it is ${version}`];
    return [
      ...(pins ? lockReasons(pins, here, holdings, files) : []),
      ...reasonsAgainst(here, holdings),
    ];
  };
}

function lockReasons(
  pins: Pins,
  here: Traits,
  { made, offers }: Holdings,
  files: Set<string>,
): string[] {
  if (pins.covers(made.markers) && !pins.covers(here.markers))
    return [
      `${pins.file} was not made for Python ${here.markers.python_full_version} on this platform`,
    ];
  const before = pins.select(made.markers);
  return pins.select(here.markers).flatMap(({ name, version = "", wheels = [] }) => {
    const known = before.some((other) => other.name === name && (other.version ?? "") === version);
    if (
      !known &&
      !offers.some((offer) => offer.name === name && satisfies(offer.version, `==${version}`))
    )
      return `${pins.file} gives this machine ${name} ${version}, which the release does not hold`;
    const fresh = wheels.filter((file) => tagsFit(file, here) && !(known && tagsFit(file, made)));
    return fresh.length > 0 && !fresh.some((file) => files.has(file))
      ? `${pins.file} gives this machine ${fresh[0]}, which the release does not hold`
      : [];
  });
}

/** Less the kernel's version, which would make two releases differ. */
async function traitsOf(part: Part): Promise<Traits> {
  const { markers, abi, glibc, wantsWheel } = await interpreterOf(part);
  const ownPip = part.options["pip-version"] || part.options.recipe !== "pip";
  return {
    markers: { ...markers, platform_release: "", platform_version: "" },
    abi,
    glibc,
    wantsWheel: wantsWheel && !ownPip,
  };
}
