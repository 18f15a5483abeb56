import fs from "node:fs";
import path from "node:path";
import { manifestFolder, runTests } from "../../recipes/compiled.js";
import { argumentsIn, givenVariables } from "../../recipes/option-values.js";
import { placeInstalled } from "../../recipes/place-installed.js";
import type { Part, Recipe, RunOptions } from "../../recipes/recipe.js";
import { ReleaseError } from "../../support/errors.js";
import { isFile, readIfPresent } from "../../support/paths.js";
import { shellQuote } from "../../support/text.js";
import { jobs, pathFreeFlags } from "./build-folder.js";

const INPUTS = ["configure.ac", "configure.in"];
const SCRIPTS = ["autogen.sh", "bootstrap", "bootstrap.sh", "buildconf"];

/** Builds in the source's folder, since many projects cannot be built anywhere else. */
export const autotools: Recipe = {
  options: {
    directory: "The folder that holds configure or configure.ac.",
    autogen: "The shell command that makes configure. Default: autogen.sh, or autoreconf.",
    arguments: "More arguments for configure, such as --enable-tls.",
    "make-options": "Arguments for every run of make.",
    test: "The shell command that tests; false for none. Default: make check.",
  },

  async prepare(part) {
    const has = (name: string): boolean => isFile(path.join(part.path("directory", "."), name));
    for (const option of ["arguments", "make-options"]) argumentsIn(part, option);
    part.needs({ command: "make" });
    if (!givenVariables(part).CC) part.needs({ command: "cc" });
    // After the first build there is a script in any case.
    if ((await part.remember("has configure", () => String(has("configure")))) === "true") return;
    const input = INPUTS.map((name) => readIfPresent(path.join(part.path("directory", "."), name)));
    const tools = {
      autoconf: /./,
      automake: /^\s*AM_INIT_AUTOMAKE/m,
      libtoolize: /^\s*(LT_INIT|A[CM]_PROG_LIBTOOL)/m,
      autopoint: /^\s*AM_GNU_GETTEXT_(REQUIRE_)?VERSION/m,
    };
    for (const [command, mark] of Object.entries(tools))
      if (mark.test(input.join(""))) part.needs({ command });
  },

  async install(part) {
    part.creates(part.location);
    if (!fs.existsSync(stamp(part))) await configure(part, "");
    await make(part, [`-j${jobs()}`]);
  },

  test: (part) =>
    runTests(part, async () => {
      const text = readIfPresent(path.join(part.path("directory", "."), "Makefile"));
      const target = ["check", "test"].find((name) => new RegExp(`^${name}\\s*:`, "m").test(text));
      if (target) await make(part, [target]);
    }),

  async deploy(part, target) {
    if (readIfPresent(stamp(part)) !== target.directory) await configure(part, target.directory);
    await make(part, [`-j${jobs()}`]);
    const text = readIfPresent(path.join(part.path("directory", "."), "Makefile"));
    // Such a step would write to the real prefix, and nothing could undo it.
    if (!/DESTDIR|^-?include\b|\$[({]MAKE\b/m.test(text)) {
      throw new ReleaseError(
        "NOTHING_TO_PLACE",
        "Its Makefile does not know DESTDIR, so its install step cannot be staged.",
        "Have it install to $(DESTDIR)$(prefix), or build it in a command part with package:include.",
      );
    }
    await placeInstalled(part, target, (DESTDIR) => make(part, ["install", `DESTDIR=${DESTDIR}`]));
  },
};

/** Holds the prefix for which the folder is configured. It goes when the part's options change. */
function stamp(part: Part): string {
  return path.join(part.location, "prefix");
}

async function configure(part: Part, prefix: string): Promise<void> {
  const options = runOptions(part);
  const at = (name: string): string => path.join(options.cwd, name);
  if (!isFile(at("configure")) || (part.options.autogen && !prefix)) {
    const script = SCRIPTS.find((name) => isFile(at(name)));
    const usual = script ? startScript(at(script)).map(shellQuote).join(" ") : "autoreconf -fi";
    const env = { ...options.env, NOCONFIGURE: "1" };
    await part.shell(part.options.autogen || usual, { ...options, env });
  }
  const again = fs.existsSync(stamp(part)) || isFile(at("config.status"));
  fs.rmSync(stamp(part), { force: true });
  const [command, ...args] = startScript(at("configure"));
  const last = prefix ? [`--prefix=${prefix}`] : [];
  await part.run(command!, [...args, ...argumentsIn(part, "arguments"), ...last], options);
  // make does not see that a path or a flag on the compiler's command line has changed.
  if (again && /^[\w -]*\bclean\b[\w -]*:|^include\b/m.test(readIfPresent(at("Makefile"))))
    await make(part, ["clean"]);
  fs.mkdirSync(part.location, { recursive: true });
  fs.writeFileSync(stamp(part), prefix);
}

/** Zip archives lose a script's run bit. */
function startScript(file: string): string[] {
  const script = `./${path.basename(file)}`;
  return isFile(file) && fs.statSync(file).mode & 0o100 ? [script] : ["sh", script];
}

function make(part: Part, args: string[]): Promise<string> {
  const [first = "", ...rest] = args;
  return part.run("make", [first, ...argumentsIn(part, "make-options"), ...rest], runOptions(part));
}

function runOptions(part: Part): RunOptions & { cwd: string } {
  const { CFLAGS = "-O2", CXXFLAGS = "-O2" } = givenVariables(part);
  // configure splits flags at white space. Without its usual -g, little holds the path anyway.
  const flags =
    shellQuote(part.root) === part.root ? pathFreeFlags(part, "CPPFLAGS") : { CFLAGS, CXXFLAGS };
  const cwd = manifestFolder(part, "configure", ...INPUTS);
  return { cwd, env: { ...flags, DESTDIR: undefined } };
}
