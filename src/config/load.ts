import path from "node:path";
import { ReleaseError } from "../support/errors.js";
import { currentPlatform, type Platform } from "../support/platform.js";
import { redactUrls } from "../support/secrets.js";
import { parseAssignment } from "./arguments.js";
import { Config } from "./config.js";
import { decodeText } from "./decode.js";
import { type Block, type Entry, type Line, MAIN, mergeEntries } from "./entry.js";
import { cycleError, limitError } from "./limits.js";
import { ANY_COMMENT, parseConfig } from "./parse.js";
import { platformWords } from "./platform.js";
import { shellWords } from "./values.js";

/** A location is a POSIX path relative to the project, an absolute path or a URL. */
export type ConfigSource =
  { location: string; optional?: boolean } | { name: string; text: string };

export interface LoadOptions {
  /** Lowest priority first. */
  sources: readonly ConfigSource[];
  /** `section:option=value` arguments, which come over all sources. */
  args?: readonly string[];
  /** Returns `undefined` where there is no such file. Called once for each location. */
  read(location: string): Promise<Buffer | undefined>;
  /** What conditions are tested against. Default: this machine. */
  platform?: Platform;
}

const EXTENDS = ["extends", "optional-extends"];
const URL_START = /^[a-z][a-z\d+.-]+:\/\//i;
const MOST_FILES = 1000;
const LARGEST_FILE = 16_000_000;

/** Reads the sources and all that they extend, and lays the arguments over them. */
export async function loadConfig(options: LoadOptions): Promise<Config> {
  const words = platformWords(options.platform ?? currentPlatform());
  const files = new Map<string, Block[] | undefined>();
  const layers: Block[][] = [];
  let included = 0;
  for (const source of options.sources) {
    if ("text" in source) await add(parseConfig(source.text, source.name, words), []);
    else await include(source.location, source.optional ?? false, []);
  }
  await add((options.args ?? []).map(argumentBlock), []);
  return new Config(layers.flat());

  async function include(location: string, optional: boolean, chain: string[], place?: string) {
    const name = redactUrls(location);
    const at = place ?? name;
    if (chain.includes(location)) throw cycleError(at, "files extend", chain, location);
    if (++included > MOST_FILES) throw limitError(at, `More than ${MOST_FILES} files are extended`);
    if (!files.has(location)) {
      const bytes = await options.read(location);
      if (bytes && bytes.length > LARGEST_FILE) throw limitError(name, "The file is over 16 MB");
      files.set(location, bytes && parseConfig(decodeText(bytes, name, ANY_COMMENT), name, words));
    }
    const blocks = files.get(location);
    if (blocks) await add(blocks, [...chain, location]);
    else if (!optional) throw missingFile(name, place);
  }

  async function add(blocks: Block[], chain: string[]): Promise<void> {
    const main = blocks.filter((block) => block.section === MAIN);
    const values = mergeEntries(main.flatMap((block) => block.entries));
    for (const option of EXTENDS) {
      for (const line of values.get(option)?.lines ?? []) {
        for (const location of locationsIn(line, chain.at(-1) ?? "")) {
          await include(location, option !== "extends", chain, line.place);
        }
      }
    }
    layers.push(blocks.map(withoutExtends));
  }
}

function argumentBlock(argument: string): Block {
  const { section, option, operator, value } = parseAssignment(argument);
  // The value is left out, since it may be a secret.
  const place = `argument ${section}:${option}`;
  const lines = value ? value.split(/\r?\n/).map((text) => ({ text, place })) : [];
  const entry: Entry = { option, operator, lines, place, active: true };
  return { section, place, active: true, entries: [entry] };
}

function withoutExtends(block: Block): Block {
  if (block.section !== MAIN) return block;
  return { ...block, entries: block.entries.filter((entry) => !EXTENDS.includes(entry.option)) };
}

function locationsIn({ text, place }: Line, base: string): string[] {
  if (text.includes("${")) {
    const problem = `${place}: Files are extended before any reference has a value.`;
    throw new ReleaseError("CONFIG_VALUE", problem, "Write the path or URL out in full.");
  }
  try {
    return shellWords(text).map((name) => resolveLocation(name, base));
  } catch {
    throw new ReleaseError(
      "CONFIG_VALUE",
      `${place}: This is not a list of paths and URLs.`,
      "Check each URL, and put double quotes around a name that holds spaces or an apostrophe.",
    );
  }
}

function resolveLocation(name: string, base: string): string {
  if (URL_START.test(name)) return new URL(name).href;
  if (URL_START.test(base)) return new URL(name, base).href;
  return path.posix.join(path.posix.isAbsolute(name) ? "/" : path.posix.dirname(base), name);
}

function missingFile(name: string, place: string | undefined): ReleaseError {
  return new ReleaseError(
    "CONFIG_NOT_FOUND",
    `${place ? `${place}: ` : ""}The configuration file ${name} was not found.`,
    place
      ? "Correct the name, which is relative to the file that holds it, or list it in optional-extends."
      : "Check the name. A relative path starts at the project's folder.",
  );
}
