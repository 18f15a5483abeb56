const fs = require("node:fs");

process.on("exit", () => {
  // Not maxRSS, which starts from that of the parent process.
  const peak = Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"))[1]);
  fs.writeFileSync(process.env.BENCH_USAGE, JSON.stringify({ ...process.cpuUsage(), peak }));
});
