import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { commandConfig, needsNamespaces, ROOT, run, userEnvironment } from "../helpers/cli.js";
import { folder, list, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";

/** Runs `body` as a program of its own, which must print nothing and end by itself. */
async function program(body, files) {
  const entry = pathToFileURL(path.join(ROOT, "dist/index.js"));
  const script = `import fs from "node:fs"; import * as api from "${entry}";
    fs.writeFileSync("result", JSON.stringify(await (async () => { ${body} })()));`;
  const cwd = folder({ "main.mjs": script, ...files });
  expect(await run(process.execPath, ["main.mjs"], { cwd, env: userEnvironment() })).toEqual({
    status: 0,
    stdout: "",
    stderr: "",
  });
  return { cwd, result: JSON.parse(read(cwd, "result")) };
}

test("createRelease and verifyRelease report by events and print nothing", async () => {
  needsNamespaces();
  const { result } = await program(
    `const events = [];
     const release = await api.createRelease({ source: "app", onEvent: (event) => events.push(event) });
     return { release, events, verified: await api.verifyRelease({ archive: release.archive }) };`,
    { "app/release.cfg": commandConfig("echo hello") },
  );
  expect([result.release.proof, result.verified.proof]).toEqual(["isolated", "isolated"]);
  expect(result.events.flatMap(({ stage }) => stage ?? [])).toEqual([
    "checkout",
    "run",
    "bundle",
    "proof",
  ]);
  expect(result.events).toContainEqual({ type: "output", text: "hello\n" });
});

test("a failure and an abort are thrown as errors with a code, and leave no archive", async () => {
  const { cwd, result } = await program(
    `const controller = new AbortController();
     const onEvent = ({ text }) => text === "started\\n" && controller.abort();
     const code = (error) => error instanceof api.ReleaseError && error.code;
     return [
       await api.createRelease({ source: "app", output: "out", signal: controller.signal, onEvent }).catch(code),
       await api.buildProject({ directory: "app", arguments: ["main:command=false"] }).catch(code),
       await api.initProject({ directory: "absent" }).catch(code),
     ];`,
    { "app/release.cfg": commandConfig("echo started; sleep 1000"), "out/kept": "" },
  );
  expect(result).toEqual(["ABORTED", "COMMAND_FAILED", "SOURCE_NOT_FOUND"]);
  expect(list(path.join(cwd, "out"))).toEqual(["kept"]);
});

test("the download utility fetches over HTTPS, caches, and works offline", async () => {
  const origin = await startOrigin({ "/file.txt": "content" }, { tls: true });
  const { cwd, result } = await program(
    `const url = "${origin.url}/file.txt";
     const fresh = await api.download(url, { cache: "cache", hashName: false });
     const again = await api.createDownloader({ hashName: false, options: { "download-cache": "cache", offline: "true" } })(url);
     return [fresh, again, ...(await Promise.all([api.download(url + "x"), api.download(url, { sha256: "0" })].map((call) => call.catch((error) => error.code))))];`,
    { "cache/.keep": "" },
  );
  const cached = { path: path.join(cwd, "cache/file.txt"), temporary: false };
  expect(result).toEqual([cached, cached, "DOWNLOAD_FAILED", "USAGE"]);
  expect([read(cached.path), origin.requests.length]).toEqual(["content", 2]);
});
