import path from "node:path";
import { start } from "../../test/helpers/process.js";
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

const ROUNDS = 41;

export default async function startUp() {
  // With this variable, Node itself spends longer on certificates than on anything measured here.
  const env = { ...userEnv, NODE_EXTRA_CA_CERTS: undefined };
  const node =
    (...args) =>
    () =>
    () =>
      must("node", args, { env });
  const source = folder({
    "release.cfg": "[release]\nparts = a\n[a]\nrecipe = command\ncommand = echo running",
  });
  const script = path.join(
    await unpacked(await create(source, ["--cache", folder()])),
    "install.mjs",
  );
  const until = (mark) => () => async () => {
    const started = performance.now();
    const { child, output, done } = start("node", [script, "-v"], { env });
    let seconds;
    child.stderr.on("data", () => {
      if (mark.test(output.stderr)) seconds ??= (performance.now() - started) / 1000;
    });
    await done;
    if (seconds === undefined) throw new Error(`No line matches ${mark}:\n${output.stderr}`);
    return seconds;
  };

  const sides = {
    "--help": node(CLI, "--help"),
    "installer, until its first part starts": until(/(Installing|Updating) a/),
    "installer, until that part's command runs": until(/^running/m),
  };
  const [bare, ...times] = await race([node("-e", "0"), ...Object.values(sides)], ROUNDS);
  for (const [index, what] of Object.keys(sides).entries()) {
    const more = median(times[index].map((seconds, round) => seconds - bare[round])) * 1000;
    report(what, `${Math.round(more)} ms more than bare node`, "100 ms", more <= 100);
  }
}
