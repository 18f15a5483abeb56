#!/usr/bin/env node
// Builds this project with no network, from the downloads in release-distributions/.
// Written by source-release. For the commands, run: node install.mjs --help
/* eslint-disable */
// @ts-nocheck
// prettier-ignore
{
  const { createRequire } = await import("node:module");
  const { fileURLToPath } = await import("node:url");

  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    fail("NODE_TOO_OLD", `This is Node ${process.versions.node}.`, "Use Node 20.19 or later.");
  }

  const installer = fileURLToPath(import.meta.url);
  let main;
  try {
    ({ main } = createRequire(installer)(`${installer}/../release-distributions/engine.bundle`));
  } catch {}
  if (!main) {
    fail("RELEASE_DAMAGED", "The engine in release-distributions is missing or damaged.", "Copy the archive again and unpack it anew.");
  }
  await main(installer, process.argv.slice(2));

  function fail(code, cause, remedy) {
    console.error(`error ${code}: ${cause}\n${remedy}`);
    process.exit(1);
  }
}
