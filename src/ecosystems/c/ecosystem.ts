import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";

/** C and C++ have build systems but no index: what they fetch is plain downloads and clones. */
export const c: Ecosystem = {
  ...connected,
  recipes: {
    autotools: async () => (await import("./autotools.js")).autotools,
    cmake: async () => (await import("./cmake.js")).cmake,
    meson: async () => (await import("./meson.js")).meson,
  },
};
