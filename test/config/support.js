import { loadConfig } from "../../src/config/load.js";

const LINUX = { os: "linux", arch: "x64" };

/** Loads `release.cfg` out of `files`. A string stands for that one file. */
export function load(files, args = [], more = {}) {
  const all = typeof files === "string" ? { "release.cfg": files } : files;
  const read = async (name) => (Object.hasOwn(all, name) ? Buffer.from(all[name]) : undefined);
  const sources = [{ location: "release.cfg" }];
  return loadConfig({ sources, args, read, platform: LINUX, ...more });
}

/** What `action` throws, or a failed test. */
export async function failure(action) {
  try {
    await action();
  } catch (error) {
    return { code: error.code, message: error.message, remedy: error.remedy };
  }
  throw new Error("Nothing was thrown.");
}
