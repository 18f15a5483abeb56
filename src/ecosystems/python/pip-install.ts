import fs from "node:fs";
import path from "node:path";
import { argumentsIn } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { withGitVersion } from "./git-version.js";
import { noting, type Step } from "./inventory/ledger.js";
import { askedIn, filesOf, runTimeFiles, type Wanted } from "./pip-wanted.js";
import { compilerEnvironment, formatOptions } from "./project-part.js";
import { localRequirement, readRequirements, requireInside } from "./requirements.js";
import { pipInstall, type PipRequest } from "./run-pip.js";
import { originOf, Virtualenv } from "./virtualenv.js";

interface Request extends Wanted {
  /** Folders to install as editable, whatever else asks for their packages. */
  linked?: string[];
  /** A constraints file for `packages`. */
  pins?: string;
  upgrade?: boolean;
  /** Whether to leave out what they require. */
  alone?: boolean;
}

/** Adds `wanted`, and leaves what is installed as it is. */
export async function installMore(part: Part, need: Step["need"], wanted: Wanted): Promise<void> {
  if (!wanted.files?.length && !wanted.packages?.length) return;
  await installWanted(part, need, { ...wanted, pins: pinInstalled(part) });
}

/** Files go first and alone, since pip takes no unhashed requirement beside a hashed one. */
export async function installWanted(
  part: Part,
  need: Step["need"],
  request: Request,
): Promise<void> {
  const { files = [], packages = [], linked = [], pins, upgrade } = request;
  const cwd = part.path("directory", ".");
  const requirements = readRequirements(part, files);
  const { sources } = readRequirements(part, [...runTimeFiles(part), ...files]);
  const constraints = readRequirements(part, filesOf(part, "constraints")).files;
  for (const local of packages.flatMap((text) => localRequirement(text) ?? []))
    requireInside(part, path.resolve(cwd, local), `Part ${part.name}`);
  const common = [
    ...formatOptions(part),
    ...(request.alone ? ["--no-deps"] : []),
    ...constraints.map((file) => `--constraint=${file}`),
  ];
  const rounds: PipRequest[] = [];
  if (files.length > 0)
    rounds.push({
      wanted: requirements.files.map((file) => `--requirement=${file}`),
      lock: requirements.lock,
    });
  if (packages.length > 0 || (files.length === 0 && linked.length > 0))
    rounds.push({ wanted: [...sources, ...(pins ? [`--constraint=${pins}`] : []), ...packages] });
  const asked = [...requirements.asked, ...askedIn(part, packages)];
  for (const [index, { wanted, lock }] of rounds.entries()) {
    // A later round must not undo the pins of the first.
    const extra = [
      ...(upgrade && index === 0 ? ["--upgrade", "--upgrade-strategy=eager"] : []),
      ...argumentsIn(part, "install-arguments"),
    ];
    const editable = index === 0 ? linked.map((folder) => `--editable=${folder}`) : [];
    const why = { need, asked, files: requirements.linked };
    await noting(part, Virtualenv.of(part), why, () =>
      withGitVersion(part, cwd, (version) => {
        const env = { ...compilerEnvironment(part), ...version };
        return pipInstall(part, Virtualenv.of(part), {
          wanted: [...common, ...editable, ...wanted],
          lock,
          extra,
          cwd,
          env,
        });
      }),
    );
  }
}

/** Constraints that keep the application's packages as they are while tools are added. */
function pinInstalled(part: Part): string {
  const pins = Virtualenv.of(part)
    .installed()
    .filter((installed) => installed.name !== "pip" && !originOf(installed))
    .map(({ name, version }) => `${name}==${version}\n`);
  const file = path.join(fs.mkdtempSync(path.join(part.temporary, "pins-")), "installed.txt");
  fs.writeFileSync(file, pins.join(""));
  return file;
}
