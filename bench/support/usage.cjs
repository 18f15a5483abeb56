const { subscribe } = require("node:diagnostics_channel");
const fs = require("node:fs");

const read = (id, name) => fs.readFileSync(`/proc/${id}/${name}`, "utf8");
// Not maxRSS, which starts from that of the parent process.
const peakOf = (id) => Number(/VmHWM:\s*(\d+)/.exec(read(id, "status"))[1]);

// The worker in the sandbox is killed when its work is done, so it is read just before that.
const children = new Set();
const worker = { seconds: 0, peak: 0 };
subscribe("child_process", ({ process: child }) => children.add(child));
const { kill } = process;
process.kill = (target, signal) => {
  const child = [...children].find(({ pid, signalCode }) => pid === -target && !signalCode);
  if (child?.spawnargs.at(-1).endsWith("/worker.cjs")) {
    const [user, system] = read(child.pid, "stat").split(" ").slice(13, 15).map(Number);
    Object.assign(worker, { seconds: (user + system) / 100, peak: peakOf(child.pid) });
  }
  return kill(target, signal);
};

process.on("exit", () => {
  const { user, system } = process.cpuUsage();
  const seconds = (user + system) / 1e6 + worker.seconds;
  const peak = Math.max(peakOf("self"), worker.peak);
  fs.writeFileSync(process.env.BENCH_USAGE, JSON.stringify({ seconds, peak, worker }));
});
