import fs from "node:fs";
import path from "node:path";
import type { Dependency } from "../../cache/dependency.js";
import { parseBoolean } from "../../config/values.js";
import { argumentsIn, testOption } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { cannotVendor, type VendorForm, words } from "../vendor.js";
import { assignments, configOf, NO_UPGRADE, planOf } from "./buildout.js";
import { noteOf } from "./machine/check.js";
import { placeScript } from "./plain/place.js";
import { fillStore, fromTop, type Local, versionVariables } from "./plain/store.js";
import { usualTests } from "./test-command.js";
import { Virtualenv } from "./virtualenv.js";

const NEEDS = { run: "requirements", build: "build-requirements", test: "test-requirements" };

/**
 * A folder of distributions, and lists of the versions that the release installed. So pip alone
 * builds it, whichever tool chose those versions.
 */
const project: VendorForm = async (part, target) => {
  const python = interpreter(part);
  const note = await noteOf(part);
  if (!note)
    throw cannotVendor(part, "the release does not say what it installed.", "Make it again.");
  const isUv = ({ name, need }: Dependency): boolean =>
    part.options.recipe === "uv" && name === "uv" && need !== "run";
  const packages = target.dependencies.filter((item) => !isUv(item));
  const store = await fillStore(part, target, packages, target.dependencies.filter(isUv));
  const own = note.built.filter(
    ({ name, folder }) => folder && !packages.some((item) => item.name === name),
  );
  const venv = fromTop(part, Virtualenv.of(part).folder);
  const given = part.options.recipe === "pip" ? argumentsIn(part, "install-arguments") : [];
  const pip = `${words(`${venv}/bin/python`, "-m", "pip", "install", "--no-index", "--no-deps", ...given)} --find-links "$PWD"/${words(target.store)}`;
  const fromPlace = ({ place, version }: Local): string =>
    `${versionVariables(part, place, version)}${pip} ${words(place)}`;

  const install = (need: Dependency["need"]): string[] => {
    const chosen = [
      ...packages.filter((item) => item.need === need),
      ...(need === "run" ? own : []),
    ];
    if (chosen.length === 0) return [];
    const list = `${target.store}/${NEEDS[need]}.txt`;
    fs.writeFileSync(
      path.join(target.folder, list),
      chosen.map(({ name, version }) => `${name}==${version}\n`).join(""),
    );
    const local = chosen.flatMap((item): Local | Local[] =>
      "folder" in item
        ? { place: fromTop(part, item.folder!), version: item.version }
        : (store.places.get(item.name) ?? []),
    );
    // The list also fails the build if one of those from a folder has got another version.
    return [...local.map(fromPlace), `${pip} ${words("-r", list)}`];
  };
  const directory = fromTop(part, part.path("directory", "."));
  const activated = (script: string): string =>
    `export VIRTUAL_ENV="$PWD"/${words(venv)} && PATH="$VIRTUAL_ENV/bin:$PATH" && ${words("cd", directory)} && ${words("sh", "-ec", withoutUv(part, script))}`;
  const { build = "" } = part.options;
  const stated = testOption(part);
  const hasPytest = packages.some(({ name }) => name === "pytest");
  const test = typeof stated === "string" ? stated : stated && usualTests(part, hasPytest);
  const scripts = note.built.flatMap(({ scripts = [] }) => scripts);
  return {
    build: [
      words(python, "-m", "venv", venv),
      ...install("run"),
      ...install("build"),
      ...(build && parseBoolean(build) !== false ? [activated(build)] : []),
    ].join(" && "),
    test: test ? [...install("test"), activated(test)].join(" && ") : undefined,
    tools: [python],
    place: placeScript({
      venv,
      packages,
      store: target.store,
      application: own.some(({ folder }) => fromTop(part, folder!) === directory)
        ? undefined
        : directory,
    }),
    launchers: scripts.map((name) => ({ name, file: path.join(venv, "bin", name) })),
    accountsFor: store.accountsFor,
  };
};

/** A buildout writes absolute paths, so it is built and never placed. */
const buildout: VendorForm = async (part, target) => {
  const python = interpreter(part);
  const { requirements, overrides, bin } = await planOf(part);
  const { accountsFor } = await fillStore(part, target, [], []);
  const [venv, store] = [`${target.store}/.venv`, `"$PWD"/${words(target.store)}`];
  const args = ["-c", fromTop(part, configOf(part)), ...assignments(part), ...overrides];
  const test = testOption(part);
  const cwd = fromTop(part, path.dirname(configOf(part)));
  return {
    build: [
      `export PIP_NO_INDEX=1 PIP_FIND_LINKS=${store} ${NO_UPGRADE}=1`,
      words(python, "-m", "venv", venv),
      words(`${venv}/bin/python`, "-m", "pip", "install", "--force-reinstall", ...requirements),
      `${words(`${venv}/bin/buildout`, ...args)} buildout:index=file://${store} buildout:find-links=${store}`,
    ].join(" && "),
    test:
      typeof test === "string"
        ? `${words("cd", cwd)} && ${words("sh", "-ec", test)}`
        : test
          ? words(`./${bin}/test`)
          : undefined,
    tools: [python],
    accountsFor,
  };
};

export const vendor = { pip: project, uv: project, buildout };

function interpreter(part: Part): string {
  const python = part.options.python || "python3";
  if (python.includes("/")) throw cannotVendor(part, "its interpreter is named by a path.");
  return python;
}

/** In an active virtualenv, `uv run` with no option adds nothing. */
function withoutUv(part: Part, script: string): string {
  const plain = script.replace(/(?<![\w./-])uv run (?!-)/g, "");
  if (part.options.recipe !== "uv" || !/(?<![\w./-])uvx?\s/.test(plain)) return plain;
  throw cannotVendor(
    part,
    "one of its commands runs uv, which the form leaves out.",
    "Use pip there.",
  );
}
