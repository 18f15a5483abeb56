process.on("exit", () => {
  require("node:fs").writeFileSync(
    process.env.BENCH_USAGE,
    JSON.stringify(process.resourceUsage()),
  );
});
