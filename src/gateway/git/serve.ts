import { spawn } from "node:child_process";
import { once } from "node:events";
import type http from "node:http";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import type { GitRefs } from "../../cache/manifest.js";
import { supervise } from "../../support/processes.js";
import { compareText } from "../../support/text.js";
import type { GitRemote } from "../backend.js";
import { PLAIN_GIT } from "./repository.js";

const CAPABILITIES =
  "multi_ack_detailed no-done side-band-64k thin-pack ofs-delta shallow deepen-since deepen-not " +
  "deepen-relative no-progress include-tag allow-tip-sha1-in-want allow-reachable-sha1-in-want";

/** The repository that `url` fetches from, if it is a request of Git's smart HTTP. */
export function gitRepositoryOf(url: string): string | undefined {
  return /^(.*?)\/+(info\/refs\?service=)?git-upload-pack$/.exec(url)?.[1];
}

/**
 * Serves a fetch. Requests differ between Git versions, so none is replayed: the refs are listed
 * in the first protocol, which every client speaks, and Git itself sends the objects.
 */
export async function serveGit(
  remote: GitRemote,
  request: http.IncomingMessage,
  response: http.ServerResponse,
): Promise<void> {
  if (request.method !== "POST") {
    response.setHeader("content-type", "application/x-git-upload-pack-advertisement");
    return void response.end(advertisement(remote));
  }
  const received = await buffer(request);
  const body = request.headers["content-encoding"] === "gzip" ? gunzipSync(received) : received;
  const text = body.toString("latin1");
  const wants = [...text.matchAll(/want ([\da-f]{40})/g)].map(([, name]) => name!);
  response.setHeader("content-type", "application/x-git-upload-pack-result");
  // Git probes with an empty request before it sends a large one.
  if (wants.length === 0) return void response.end();

  // "000c" and "000d" are the lengths of this line without and with its line end.
  const repository = await remote.provide(wants, /000[cd]deepen 1/.test(text));
  const args = [
    "-c",
    "uploadpack.allowAnySHA1InWant=true",
    "upload-pack",
    "--stateless-rpc",
    repository,
  ];
  const git = spawn("git", args, {
    env: PLAIN_GIT,
    stdio: ["pipe", "pipe", "ignore"],
    detached: true,
  });
  response.once("close", supervise(git, true));
  git.stdin.on("error", () => {}).end(body);
  git.stdout.pipe(response);
  await once(git, "exit");
}

function advertisement({ refs, head }: GitRefs): string {
  // A tag's commit must come straight after the tag.
  const order = (name: string): string => name.replace(/\^\{\}$/, "\0");
  const names = Object.keys(refs).sort((a, b) => compareText(order(a), order(b)));
  const [first = `${"0".repeat(40)} capabilities^{}`, ...rest] = names.map(
    (name) => `${refs[name]} ${name}`,
  );
  const lines = [`${first}\0${CAPABILITIES}${head ? ` symref=HEAD:${head}` : ""}`, ...rest];
  return `${packet("# service=git-upload-pack")}0000${lines.map(packet).join("")}0000`;
}

function packet(line: string): string {
  return `${(Buffer.byteLength(line) + 5).toString(16).padStart(4, "0")}${line}\n`;
}
