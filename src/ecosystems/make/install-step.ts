import type { Makefile } from "../makefile.js";

const WRITES = /\b(install|INSTALL\w*|cp|mv|rm|ln|mkdir|chmod|chown)\b|>/;
/** An argument that is an absolute path, or a variable for one, with no DESTDIR before it. */
const UNSTAGED = /[\s>]["']?(\/(?!dev\/null)|~|\$+[({]?(HOME|prefix|(?!DESTDIR)\w*dir)\b)/i;

/**
 * How a Makefile's build gets under a prefix: by its `install` target or, if it has none, as the
 * programs that it makes. A target that may write outside DESTDIR is never run.
 */
export function deployOption(makefile: Makefile, args: readonly string[]): { deploy?: string } {
  const { targets, text } = makefile;
  if (!targets.includes("install"))
    return /^-?include\b.*\.mk\b/m.test(text) ? {} : { deploy: "true" };
  const built = new Set(makefile.commands(args[0] ?? makefile.goal ?? ""));
  const steps = makefile.commands("install").filter((line) => !built.has(line));
  const staged =
    steps.some((line) => line.includes("DESTDIR")) &&
    !steps.some((line) => /\bldconfig\b/.test(line) || (WRITES.test(line) && UNSTAGED.test(line)));
  if (!staged) return {};
  // make does not see that the prefix, which a program may hold, has changed.
  const prefix = 'PREFIX="$PREFIX" prefix="$PREFIX"';
  const script = [
    ...(targets.includes("clean") ? ["make clean"] : []),
    ["make", ...args, prefix].join(" "),
    `make install ${prefix} DESTDIR="$DESTDIR"`,
  ];
  return { deploy: script.join(" && ") };
}
