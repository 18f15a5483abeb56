import type { Ecosystem } from "../ecosystem.js";
import { autotools } from "./autotools.js";
import { cmake } from "./cmake.js";
import { connected } from "./connected.js";
import { meson } from "./meson.js";

/** C and C++ have build systems but no index: what they fetch is plain downloads and clones. */
export const c: Ecosystem = { ...connected, recipes: { autotools, cmake, meson } };
