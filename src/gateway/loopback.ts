import fs from "node:fs";
import os from "node:os";
import { runProcess } from "../support/processes.js";

/** Matches a host name or address, with or without brackets, that means this machine. */
export const LOOPBACK = /^(localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[?::1?\]?)$/i;

export function portOf(url: URL): number {
  return Number(url.port) || (url.protocol === "https:" ? 443 : 80);
}

/** The host as a socket wants it, without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

/** A new network namespace has it down, and a port can be bound there all the same. */
export function isLoopbackUp(): boolean {
  try {
    return Object.values(os.networkInterfaces()).some((all) =>
      all?.some(({ internal }) => internal),
    );
  } catch {
    // Some systems do not let a program list its interfaces.
    return true;
  }
}

/** The ports of those `urls` that are on this machine. */
export function loopbackPorts(urls: Iterable<string>): number[] {
  return [...urls].flatMap((text) => {
    const url = URL.parse(text.replace(/^\w+\+/, ""));
    return url && LOOPBACK.test(url.hostname) ? [portOf(url)] : [];
  });
}

/**
 * The TCP ports that something listens on now. Taken before the build starts, this tells a local
 * registry, which must be recorded, from a server that the build starts for itself.
 */
export async function listeningPorts(): Promise<number[]> {
  const tables = ["/proc/net/tcp", "/proc/net/tcp6"].filter((file) => fs.existsSync(file));
  if (tables.length > 0) {
    // The kernel walks its whole hash table for each, so they are read off this thread.
    const texts = await Promise.all(tables.map((file) => fs.promises.readFile(file, "latin1")));
    const rows = texts.join("").matchAll(/^\s*\d+: \w+:(\w{4}) \w+:\w{4} 0A /gm);
    return [...rows].map(([, port]) => parseInt(port!, 16));
  }
  const { stdout } = await runProcess("netstat", ["-an"]).catch(() => ({ stdout: "" }));
  return [...stdout.matchAll(/[.:](\d+)\s+\S+\s+LISTEN/g)].map(([, port]) => Number(port));
}
