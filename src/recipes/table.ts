import type { IndexFormat } from "../indexes/format.js";
import { cargo } from "./cargo/ecosystem.js";
import { cmmi } from "./cmmi.js";
import { commands } from "./command.js";
import { download } from "./download.js";
import type { Client, Ecosystem } from "./ecosystem.js";
import { go } from "./go/ecosystem.js";
import { javascript } from "./javascript/ecosystem.js";
import { maven } from "./maven/ecosystem.js";
import { mkdir } from "./mkdir.js";
import { mkfile } from "./mkfile.js";
import { packages } from "./packages/recipe.js";
import { python } from "./python/ecosystem.js";
import type { Recipe } from "./recipe.js";

/** Detected parts run in this order: a front end is built before the back end that embeds it. */
export const ecosystems: readonly Ecosystem[] = [javascript, python, cargo, go, maven, commands];

export const recipes: ReadonlyMap<string, Recipe> = new Map([
  ...ecosystems.flatMap((ecosystem) => Object.entries(ecosystem.recipes)),
  ...Object.entries({ cmmi, download, mkdir, mkfile, packages }),
]);

export const clients: readonly Client[] = ecosystems.flatMap(({ clients }) => clients ?? []);

export const indexFormats: readonly IndexFormat[] = ecosystems.flatMap(({ index }) => index ?? []);
