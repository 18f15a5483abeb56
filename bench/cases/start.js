import path from "node:path";
import { start } from "../../test/support/process.js";
import {
  CLI,
  create,
  folder,
  median,
  must,
  race,
  report,
  unpacked,
  userEnv,
} from "../support/bench.js";

const ROUNDS = 21;

export default async function startUp() {
  // With this variable, Node itself spends longer on certificates than on anything measured here.
  const env = { ...userEnv, NODE_EXTRA_CA_CERTS: undefined };
  const node =
    (...args) =>
    () =>
    () =>
      must("node", args, { env });
  const [bare, help] = await race([node("-e", "0"), node(CLI, "--help")], ROUNDS);
  const show = (what, seconds) =>
    report(
      what,
      `${Math.round((seconds - bare) * 1000)} ms more than bare node`,
      "100 ms",
      seconds - bare <= 0.1,
    );
  show("--help", help);

  const source = folder({
    "release.cfg": "[release]\nparts = a\n[a]\nrecipe = command\ncommand = echo running",
  });
  const script = path.join(
    await unpacked(await create(source, ["--cache", folder()])),
    "install.mjs",
  );
  const marks = { part: /(Installing|Updating) a/, command: /^running/m };
  const times = { part: [], command: [] };
  for (let round = 0; round < ROUNDS; round++) {
    const started = performance.now();
    const { child, output, done } = start("node", [script, "-v"], { env });
    child.stderr.on("data", () => {
      for (const [name, mark] of Object.entries(marks)) {
        if (mark.test(output.stderr)) times[name][round] ??= (performance.now() - started) / 1000;
      }
    });
    await done;
  }
  show("installer, until its first part starts", median(times.part));
  show("installer, until that part's command runs", median(times.command));
}
