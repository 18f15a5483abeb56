import fs from "node:fs";
import path from "node:path";
import { madePrograms } from "../../recipes/compiled-command.js";
import { asCommand, checkCommand, plainScript } from "../../recipes/compiled-script.js";
import { argumentsIn, testOption } from "../../recipes/option-values.js";
import type { Part } from "../../recipes/recipe.js";
import { errorCode, errorMessage } from "../../support/errors.js";
import { shellQuote } from "../../support/text.js";
import { cannotVendor, type PlainBuild, type VendorTarget, words } from "../vendor.js";
import { isVendored, vendorFolder, writeVendorFolder } from "./vendor-folder.js";
import { openWorkspace } from "./workspace.js";

/** The folder that `go mod vendor` writes. */
export async function vendorGo(part: Part, target: VendorTarget): Promise<PlainBuild> {
  const { workspace, all, built } = openWorkspace(part);
  const inSource = (file: string): string => path.relative(part.root, file);
  const place = inSource(vendorFolder(part));
  if (!isVendored(part)) await write(part, place, target);
  const vendored = isVendored(part) || fs.existsSync(path.join(target.folder, place));

  const here = (file: string): string => `"$PWD"/${shellQuote(inSource(file) || ".")}`;
  const variables = [
    "GOTOOLCHAIN=local GOPROXY=off",
    `GOWORK=${workspace.file ? here(workspace.file) : "off"}`,
    `GOBIN=${here(part.path("output"))}`,
    `GOFLAGS="-trimpath -buildvcs=false $GOFLAGS${vendored ? " -mod=vendor" : ""}"`,
  ];
  const args = argumentsIn(part, "arguments");
  const { command } = part.options;
  const test = testOption(part);
  const script = (given: string | undefined, ...usual: string[]): string =>
    plainScript(part, variables, given ? asCommand(given) : words("go", ...usual));
  return {
    build: script(command, "install", ...args, ...built),
    test: test ? script(test === true ? undefined : test, "test", ...args, ...all) : undefined,
    tools: ["go", ...checkCommand(part)],
    programs: await madePrograms(part),
    // Go itself clones nothing but modules.
    accountsFor: command ? [] : target.repositories.map(({ url }) => url),
  };
}

async function write(part: Part, place: string, { folder }: VendorTarget): Promise<void> {
  if (fs.existsSync(path.join(part.root, place)))
    throw cannotVendor(part, `the source has a ${place} that is not Go's.`, "Rename it.");
  const untidy = await writeVendorFolder(part, path.join(folder, place)).catch((error: unknown) => {
    if (errorCode(error) === "ABORTED") throw error;
    const remedy = `Mend what \`go mod vendor\` reports, and make the release again without ${part.name}:vendor=false.`;
    throw Object.assign(cannotVendor(part, errorMessage(error), remedy), {
      output: (error as { output?: string }).output,
    });
  });
  if (untidy)
    throw cannotVendor(
      part,
      "go.mod lacks modules that its packages import.",
      "Run `go mod tidy`.",
    );
}
