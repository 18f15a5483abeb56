import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";

/** A Makefile is built by a `command` part. */
export const make: Ecosystem = { ...connected, recipes: {} };
