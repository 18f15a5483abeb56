import { findCommand } from "../../support/paths.js";
import { shellQuote } from "../../support/text.js";
import type { Listening } from "../address.js";
import { alias } from "../alias.js";
import { LARGE_FILES } from "./large-files.js";

/**
 * Git's settings by which a checkout gets its LFS content from the gateway. A machine without
 * git-lfs gets a small filter in its place, which `write` saves.
 */
export function largeFileSettings(gateway: Listening, write: (script: string) => string): string {
  const own = (): string =>
    `NODE_OPTIONS= ${[process.execPath, write(filter(gateway))].map(shellQuote).join(" ")}`;
  // `git lfs install` fails unless it finds exactly its own words.
  const commands = findCommand("git-lfs")
    ? {
        clean: "git-lfs clean -- %f",
        smudge: "git-lfs smudge -- %f",
        process: "git-lfs filter-process",
      }
    : { clean: `${own()} clean`, smudge: `${own()} smudge` };
  const lines = Object.entries(commands).map(
    ([key, command]) => `\t${key} = "${command.replace(/["\\]/g, "\\$&")}"\n`,
  );
  const server = `[lfs]\n\turl = ${alias(LARGE_FILES)}\n[lfs "transfer"]\n\tmaxretries = 1\n`;
  // The first answer comes only when the whole file has been fetched.
  return `${server}[lfs]\n\tactivitytimeout = 0\n[filter "lfs"]\n\trequired = true\n${lines.join("")}`;
}

function filter({ host, port, username, password }: Listening): string {
  const headers = { "proxy-authorization": `Basic ${btoa(`${username}:${password}`)}` };
  return String.raw`const input = require("node:fs").readFileSync(0);
const pointer = /^version https:\/\/\S+\r?\noid sha256:([\da-f]{64})\r?\nsize (\d+)\s*$/;
const [, oid, size] = (input.length < 1024 && pointer.exec(input.toString("latin1"))) || [];
const skips = /^(1|true|on|yes|t)$/i.test(process.env.GIT_LFS_SKIP_SMUDGE ?? "");
if (process.argv[2] === "clean" && !oid && input.length > 0) {
  const digest = require("node:crypto").createHash("sha256").update(input).digest("hex");
  console.log("version https://git-lfs.github.com/spec/v1\noid sha256:%s\nsize %d", digest, input.length);
} else if (process.argv[2] === "clean" || !oid || skips) {
  process.stdout.write(input);
} else {
  const path = ${JSON.stringify(alias(`${LARGE_FILES}/`))} + oid + "-" + size;
  require("node:http").get({ ...${JSON.stringify({ host, port, headers, agent: false })}, path }, (response) => {
    if (response.statusCode !== 200) process.exit(1);
    response.on("error", () => process.exit(1)).pipe(process.stdout);
  });
}
`;
}
