// The entry of dist/worker.cjs: the engine of a recording, inside its sandbox.
import { setMaxListeners } from "node:events";
import { watchEscapes } from "../sandbox/escapes.js";
import { connect } from "../support/channel.js";
import { ReleaseError } from "../support/errors.js";
import type { Task } from "../support/events.js";
import { Secrets } from "../support/secrets.js";
import { runParts } from "./run-parts.js";
import { type Inside, type Outside, remoteBackend } from "./worker-link.js";
import { fetchPackages } from "./fetch-packages.js";

const controller = new AbortController();
setMaxListeners(0, controller.signal);
const task: Task = { signal: controller.signal, onEvent: (event) => void outside.event(event) };
let ports: number[] = [];
let sandboxed = false;

const inside: Inside = {
  start(settings) {
    const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
    if (major < 20 || (major === 20 && minor < 19))
      throw new ReleaseError(
        "NODE_TOO_OLD",
        `It has Node ${process.versions.node}.`,
        "Install Node 20.19 or later there, or add --standalone.",
      );
    for (const name of Object.keys(process.env)) delete process.env[name];
    for (const [name, value] of Object.entries(settings.env)) process.env[name] = value;
    ({ ports, sandboxed } = settings);
  },
  async runParts(job) {
    const escapes = sandboxed ? await watchEscapes(ports, outside.dial, task) : undefined;
    const backend = remoteBackend(outside, ports);
    const onSet: Outside["set"] = (...args) => void outside.set(...args);
    return runParts(job, { ...task, backend, secrets: new Secrets(), escapes, onSet }).finally(
      escapes?.close,
    );
  },
  fetchPackages: (job) => fetchPackages(job, remoteBackend(outside, ports), task),
  abort: () => controller.abort(),
};
const outside = connect<Outside>(process, inside);
process.on("disconnect", () => process.exit());
