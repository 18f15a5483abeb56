import fs from "node:fs";
import path from "node:path";
import { type Command, Option } from "commander";
import type { SbomFormat } from "../audit/sbom/sbom.js";
import { usageError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { realPath, writeAtomically } from "../support/paths.js";
import { type Outcome, perform } from "./perform.js";
import type { OutputFlags } from "./reporter.js";

type InspectFlags = OutputFlags & { sbom?: SbomFormat; html?: string; provenance?: boolean };

const INSPECT_HELP = `
Examples:
  source-release inspect app-1.2.0.tgz
  source-release inspect app-1.2.0.tgz --sbom cyclonedx > app-1.2.0.cdx.json
  source-release inspect app-1.2.0.tgz --html app-1.2.0.html`;

export function addAudit(program: Command): void {
  const commands = [
    program
      .command("inspect")
      .description("say what a release holds; none of its code runs")
      .argument("<ARCHIVE>")
      .addOption(
        new Option("--sbom <format>", "print a bill of materials: cyclonedx or spdx").conflicts(
          "html",
        ),
      )
      .addOption(
        new Option("--provenance", "print an in-toto statement with SLSA provenance").conflicts([
          "html",
          "sbom",
        ]),
      )
      .option("--html <file>", "write a page for whoever approves the transfer")
      .addHelpText("after", INSPECT_HELP)
      .action((archive: string, flags: InspectFlags) =>
        perform(flags, (task) => inspect(archive, flags, task)),
      ),
    program
      .command("diff")
      .description("say what changed between two releases; none of their code runs")
      .argument("<OLD>")
      .argument("<NEW>")
      .addHelpText("after", "\nExample:\n  source-release diff app-1.1.0.tgz app-1.2.0.tgz")
      .action((before: string, after: string, flags: OutputFlags) =>
        perform(flags, (task) => diff(before, after, task)),
      ),
  ];
  for (const command of commands)
    command.option("--json", "print the result as JSON").option("-q, --quiet", "print no progress");
}

async function inspect(archive: string, flags: InspectFlags, task: Task): Promise<Outcome> {
  collectOften();
  if (flags.html !== undefined) return writeReport(archive, flags.html, task);
  if (flags.provenance) {
    const { createProvenance } = await import("../audit/provenance.js");
    const statement = await createProvenance({ ...task, archive });
    return answer(statement, JSON.stringify(statement, null, 2));
  }
  if (flags.sbom !== undefined) {
    const { createSbom } = await import("../audit/sbom/sbom.js");
    const sbom = await createSbom({ ...task, archive, format: flags.sbom });
    return answer(sbom, JSON.stringify(sbom, null, 2));
  }
  const { inspectRelease } = await import("../audit/inspect.js");
  const { renderInspection } = await import("./render-inspection.js");
  const inspection = await inspectRelease({ ...task, archive });
  return answer(inspection, renderInspection(inspection));
}

async function diff(before: string, after: string, task: Task): Promise<Outcome> {
  collectOften();
  const { diffReleases } = await import("../audit/diff.js");
  const { renderDifference } = await import("./render-difference.js");
  const difference = await diffReleases({ ...task, old: before, new: after });
  return answer(difference, renderDifference(difference));
}

async function writeReport(archive: string, given: string, task: Task): Promise<Outcome> {
  const file = path.resolve(given);
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (
    stats?.isDirectory() ||
    given.endsWith("/") ||
    realPath(file) === realPath(path.resolve(archive))
  )
    throw usageError(`The page cannot be written to "${given}".`, "Give --html a file of its own.");
  const { createReport } = await import("../audit/report/report.js");
  const page = await createReport({ ...task, archive });
  if (given === "-") return { text: page, brief: page };
  // A pipe or a device must be written to, and never replaced.
  if (stats && !stats.isFile()) return fs.promises.writeFile(file, page).then(() => ({}));
  fs.mkdirSync(path.dirname(file), { recursive: true });
  await writeAtomically(realPath(file), (temporary) => fs.promises.writeFile(temporary, page));
  return { json: { report: file }, text: `Wrote ${given}` };
}

/** The text is the result, so `--quiet` keeps it. */
function answer(json: unknown, text: string): Outcome {
  return { json, text, brief: text };
}

/**
 * Reading thousands of archives leaves buffers that only a collection frees, and V8 would let its
 * young generation grow and so hold 50 MB more. A Node that lacks the flag would complain.
 */
function collectOften(): void {
  if (parseInt(process.versions.node) <= 24)
    process.getBuiltinModule("node:v8").setFlagsFromString("--semi-space-growth-factor=1");
}
