import type { ReleaseError } from "../support/errors.js";
import type { ReleaseEvent, Stage, Step } from "../support/events.js";
import { excerpt } from "../support/excerpt.js";
import { counted, formatBytes } from "../support/text.js";

export interface OutputFlags {
  json?: boolean;
  quiet?: boolean;
  verbose?: boolean;
}

const STAGES: Record<Stage, string> = {
  checkout: "Checking out the source",
  run: "Running the build",
  bundle: "Writing the archive",
  check: "Checking the release's files",
  proof: "Proving that it builds offline",
  package: "Packaging",
};
const STEPS: Record<Step, string> = {
  prepare: "Preparing",
  install: "Installing",
  update: "Updating",
  uninstall: "Uninstalling",
  test: "Testing",
  deploy: "Deploying",
};
const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

export function paint(
  colour: keyof typeof COLOURS,
  text: string,
  stream: NodeJS.WriteStream,
): string {
  const coloured = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return coloured ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

/** Renders events on standard error: plain lines, and on a terminal one live line under them. */
export class Reporter {
  private readonly stream = process.stderr;
  private readonly live: boolean;
  private timer: NodeJS.Timeout | undefined;
  private started = 0;
  private totals = "";
  private shown = false;

  constructor(private readonly flags: OutputFlags) {
    this.live =
      Boolean(this.stream.isTTY) && process.env.TERM !== "dumb" && !flags.quiet && !flags.verbose;
  }

  readonly onEvent = (event: ReleaseEvent): void => {
    if (event.type === "warning")
      return this.line(`${paint("yellow", "warning:", this.stream)} ${event.message}`);
    if (this.flags.quiet) return;
    switch (event.type) {
      case "stage":
        this.endStage();
        this.line(paint("bold", STAGES[event.stage], this.stream));
        this.started = performance.now();
        // Git and SSH may ask for a password during the checkout, on this same line.
        if (this.live && event.stage !== "checkout")
          this.timer = setInterval(() => this.draw(), 100).unref();
        return;
      case "part":
        return this.line(
          `  ${STEPS[event.step]} ${event.part}${event.recipe === event.part ? "" : ` (${event.recipe})`}`,
        );
      case "download":
        this.totals = `${counted(event.count, "file")}, ${formatBytes(event.bytes)}`;
        if (this.flags.verbose)
          this.line(
            paint("dim", `  ${event.cached ? "Cached" : "Fetched"} ${event.url}`, this.stream),
          );
        return;
      case "output":
        if (this.flags.verbose) this.stream.write(event.text);
        return;
      case "note":
        return this.line(`  ${event.message}`);
    }
  };

  endStage(): void {
    clearInterval(this.timer);
    this.erase();
    if (this.totals) this.line(`  Through the gateway: ${this.totals}`);
    this.totals = "";
  }

  fail(error: ReleaseError): void {
    this.endStage();
    if (error.output && !this.flags.verbose) {
      const lines = excerpt(error.output).trimEnd().split("\n");
      this.line(lines.map((line) => `${paint("dim", "  |", this.stream)} ${line}`).join("\n"));
    }
    this.line(
      `${paint("red", `error ${error.code}:`, this.stream)} ${error.message}\n${error.remedy}`,
    );
    if (error.log) this.line(`The build's whole output is in ${error.log}`);
  }

  private line(text: string): void {
    this.erase();
    this.stream.write(`${text}\n`);
  }

  private draw(): void {
    const seconds = `${((performance.now() - this.started) / 1000).toFixed(1)} s`;
    const text = `  ${[this.totals, seconds].filter(Boolean).join(", ")}`.slice(
      0,
      (this.stream.columns || 80) - 1,
    );
    this.stream.write(`\r\x1b[K${paint("dim", text, this.stream)}`);
    this.shown = true;
  }

  private erase(): void {
    if (this.shown) this.stream.write("\r\x1b[K");
    this.shown = false;
  }
}
