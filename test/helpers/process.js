import { spawn } from "node:child_process";
import fs from "node:fs";

/** Starts a program. `done` gives `{ status, stdout, stderr }`. */
export function start(command, args, { cwd, env, ...rest } = {}) {
  const child = spawn(command, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"], ...rest });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const done = new Promise((resolve, reject) => {
    child
      .on("error", reject)
      .on("close", (code, signal) => resolve({ status: code ?? signal, ...output }));
  });
  return { child, output, done };
}

/** The command lines of the running processes that hold `mark`. */
export function running(mark) {
  const commandLine = (id) => {
    try {
      return fs.readFileSync(`/proc/${id}/cmdline`, "utf8");
    } catch {
      // It has just ended.
      return "";
    }
  };
  return fs
    .readdirSync("/proc")
    .filter(Number)
    .map(commandLine)
    .filter((line) => line.includes(mark));
}
