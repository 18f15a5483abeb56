import path from "node:path";
import type { SourceInfo } from "../cache/source-info.js";
import { ReleaseError } from "../support/errors.js";
import { runProcess } from "../support/processes.js";
import { redactUrls } from "../support/secrets.js";
import { decodeLoosely } from "../support/text.js";
import { copyFiles } from "./copy-files.js";
import { hasTerminal, type Job, requireNetwork, scratchFolder } from "./options.js";

/** Exports a revision with its externals. */
export async function takeSubversion(url: string, tree: string, job: Job): Promise<SourceInfo> {
  if (!/^file:/i.test(url)) requireNetwork(job, url);
  const wanted = /^r?(\d+|HEAD)$/i.exec(job.ref ?? "HEAD")?.[1];
  if (!wanted) {
    throw new ReleaseError(
      "SOURCE_REF",
      `"${job.ref}" is not a Subversion revision.`,
      "Give a revision's number. A branch or a tag is part of the URL.",
    );
  }
  const info = await svn(job, url, ["info", "--xml"], wanted);
  const [, revision = wanted] = /<entry\b[^>]*\brevision="(\d+)"/.exec(info) ?? [];
  const [, commit] = /<commit\s+revision="(\d+)"/.exec(info) ?? [];
  const [, date] = /<date>(.*?)<\/date>/.exec(info) ?? [];
  const exported = path.join(scratchFolder(job, "svn"), "export");
  await svn(job, url, ["export", "--quiet", "--native-eol", "LF"], revision, exported);
  await copyFiles(exported, tree, job);
  return { kind: "svn", commit, ...(date && { time: Math.floor(Date.parse(date) / 1000) }) };
}

async function svn(
  job: Job,
  address: string,
  command: string[],
  revision: string,
  ...rest: string[]
): Promise<string> {
  const url = new URL(address);
  const [user, password] = [url.username, url.password].map(decodeLoosely);
  const login: string[] = [];
  // A login left in the URL would show in the process list, and in files by the $URL$ keyword.
  if (!url.protocol.startsWith("svn+")) {
    if (user) login.push("--username", user);
    if (password) login.push("--password-from-stdin", "--no-auth-cache");
    url.username = url.password = "";
  }
  const args = [
    ...command,
    "--non-interactive",
    ...login,
    "--",
    `${url.href}@${revision}`,
    ...rest,
  ];
  const { status, stdout, stderr } = await runProcess("svn", args, {
    // Keywords such as $Date$ are written in the zone and language of the client.
    env: { ...process.env, TZ: "UTC", LC_ALL: UTF8_LOCALE, LANGUAGE: "" },
    input: password && `${password}\n`,
    signal: job.signal,
    terminal: hasTerminal(),
  });
  if (status === 0) return stdout;
  throw new ReleaseError(
    "SOURCE_UNREACHABLE",
    redactUrls(`Subversion could not fetch ${address} at ${revision}:\n${stderr.trim()}`),
    "Check the URL and the revision, and that `svn info URL` works without asking anything.",
  );
}

const UTF8_LOCALE = process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8";
