import { isErrorLine } from "../support/excerpt.js";
import { DISTRIBUTIONS } from "../support/paths.js";

/** A sign in one line of output, and the remedy for the name that it captures. */
type Symptom = [RegExp, (name: string) => string];

const DEVELOPMENT_PACKAGE = "Install the system package that has it (often NAME-dev or NAME-devel)";

const SYMPTOMS: Symptom[] = [
  [
    /No space left on device|\bENOSPC\b|Disk quota exceeded/,
    () => "A disk is full. Free some space, or point TMPDIR at a larger disk.",
  ],
  [
    /heap out of memory|OutOfMemoryError|Cannot allocate memory|Killed signal terminated/,
    () => "It ran out of memory. Give it more, or have it run fewer jobs at once.",
  ],
  [
    /\bnotsup Required: .*"node": ?"([^"]+)"|The engine "node" is incompatible.*Expected version "([^"]+)"/,
    (range) =>
      `A package needs Node ${range}. Run this with such a Node, or pass --standalone to ship the one that the project asks for.`,
  ],
  [
    /not a git repository|not in a git directory/i,
    () =>
      "The build asks Git, and its source came with no history. Release the project's repository rather than a copy of its files, or give the build its version another way.",
  ],
  [
    /^fatal: unable to read (?:tree )?[\da-f]{40}/,
    () =>
      "The build asks Git for earlier versions of files, which no release holds. Set the part's options so that it leaves that step out.",
  ],
  [
    /No names found, cannot describe|No (?:annotated )?tags can describe/,
    () =>
      "The build asks Git for a tag, and none that it accepts leads to the commit. Add one, or fetch them (git fetch --tags --unshallow), and release again.",
  ],
  [
    /(?:^|[\s:])([\w.+-]+): (?:command not found|not found)$|^(?:\S*env|g?make(?:\[\d+\])?): ['‘]?([\w.+-]+)['’]?: No such file or directory$|spawn(?:Sync)? ([\w.+-]+) ENOENT/,
    (name) =>
      `The command "${name}" was not found. Add it to the project's own dependencies. Or install it, put it on PATH, and name it in the part's \`requires\` option, since the target needs it too.`,
  ],
  [
    /fatal error: '?([\w./+-]+\.h(?:pp|h)?)(?:: No such file|' file not found)/,
    (name) => `The header ${name} is missing. ${DEVELOPMENT_PACKAGE}, here and on the target.`,
  ],
  [
    /cannot find -l([\w.+-]+)|No package '([\w.+-]+)' found|Package '?([\w.+-]+)'?,? (?:was not found in the pkg-config|required by .* not found)/,
    (name) => `The library ${name} is missing. ${DEVELOPMENT_PACKAGE}, here and on the target.`,
  ],
  [
    /\b([A-Za-z_]\w*): (?:unbound variable|parameter not set|parameter null or not set)/,
    (name) =>
      `The variable ${name} is not set. Set it in the \`environment\` option, which the release keeps.`,
  ],
  [
    /^\S*sh: (?:(?:line )?\d+: )?(\S+): Permission denied$/,
    (name) =>
      `${name} may not be run. Give it the run bit (in Git: git update-index --chmod=+x), and check that TMPDIR is not mounted noexec.`,
  ],
];

/** The folder, or the install script where it is not another package's that is being run. */
const OWN_FILES = new RegExp(
  `${DISTRIBUTIONS}(?!/(dist/\\S+\\.(whl|tgz|tar\\.gz)|engine\\.bundle:))|(?<!node |node_modules/\\S*|[\\w-])install(-release[\\d-]*)?\\.mjs`,
);

/** The remedy for a cause that any tool may meet, where `lines` of its output show one. */
export function commonRemedy(lines: string[], status: number | string): string | undefined {
  // Builds probe for commands and headers, and go on: the last sign is the likeliest cause.
  const suspects = [...lines.slice(-12).reverse(), ...lines.filter(isErrorLine).slice(0, 3)];
  for (const line of suspects) {
    for (const [sign, remedy] of SYMPTOMS) {
      const match = sign.exec(line);
      if (match) return remedy(match.slice(1).find(Boolean) ?? "");
    }
  }
  const own = lines.map((line) => OWN_FILES.exec(line)?.[0]).find(Boolean);
  if (own) {
    return (
      `Its output names ${own}. A release adds ${DISTRIBUTIONS}/ and its install script to the project's folder, ` +
      "and a check over the whole tree meets them. Add both to that tool's ignore list, or set the part's options so that the check is left out."
    );
  }
  if (status === "SIGKILL" || status === 137)
    return "The system kills a command this way when memory runs out. Give it more, or have it run fewer jobs at once.";
  return undefined;
}
