import fs from "node:fs";
import path from "node:path";
import { errorCode, ReleaseError } from "../support/errors.js";
import { isInside, realPath, removeTree, STATE } from "../support/paths.js";

export interface InstalledPart {
  name: string;
  recipe: string;
  /** Covers the recipe's code, the options and the project's place. Empty while a step is under way. */
  signature: string;
  /** Without secrets. */
  options: Record<string, string>;
  /** What the part made, relative to the project. */
  paths: string[];
}

const FORMAT = 1;

/** `.source-release/installed.json`. Each change is written at once, so a killed run leaves it true. */
export class InstalledState {
  readonly parts: InstalledPart[];
  private readonly file: string;

  constructor(private readonly root: string) {
    this.file = path.join(root, STATE, "installed.json");
    this.parts = this.read();
  }

  find(name: string): InstalledPart | undefined {
    return this.parts.find((part) => part.name === name);
  }

  save(): void {
    fs.mkdirSync(path.dirname(this.file), { recursive: true });
    fs.writeFileSync(
      `${this.file}.next`,
      `${JSON.stringify({ format: FORMAT, parts: this.parts }, null, 2)}\n`,
    );
    fs.renameSync(`${this.file}.next`, this.file);
  }

  /** Removes what `part` made, and forgets it. */
  async remove(part: InstalledPart): Promise<void> {
    for (const name of part.paths.toReversed()) {
      const target = path.resolve(this.root, name);
      // The link itself may go, but nothing that a link leads to.
      if (
        target !== this.root &&
        isInside(this.root, realPath(path.dirname(target))) &&
        isInside(this.root, target)
      ) {
        await removeTree(target);
      }
    }
    this.parts.splice(this.parts.indexOf(part), 1);
    this.save();
  }

  private read(): InstalledPart[] {
    let format: unknown;
    try {
      const state = JSON.parse(fs.readFileSync(this.file, "utf8")) as {
        format: unknown;
        parts: InstalledPart[];
      };
      format = state.format;
      const valid = state.parts.every(({ name, recipe, options, paths }) =>
        [name, recipe, ...paths, ...Object.values(options)].every(
          (value) => typeof value === "string",
        ),
      );
      if (format === FORMAT && valid) return state.parts;
    } catch (error) {
      if (errorCode(error) === "ENOENT") return [];
      if (errorCode(error)) throw error;
    }
    throw typeof format === "number" && format > FORMAT
      ? new ReleaseError(
          "FORMAT_NEWER",
          `${this.file} was written by a newer source-release.`,
          "Upgrade source-release.",
        )
      : new ReleaseError(
          "STATE_DAMAGED",
          `${this.file} cannot be read.`,
          "Delete it; every part is then installed anew.",
        );
  }
}
