import os from "node:os";
import { ReleaseError } from "../support/errors.js";
import { type Task, warn } from "../support/events.js";
import { remembered } from "../support/once.js";
import { readIfPresent } from "../support/paths.js";
import { redactUrls } from "../support/secrets.js";
import { listed } from "../support/text.js";
import { startNameServer } from "./name-server.js";
import { DEAD_END } from "./network.js";
import { holdOuterPorts, type PortHandlers } from "./outer-ports.js";

export interface EscapeWatch {
  /**
   * Throws if a client has tried to go around the gateway since the last call, but for the hosts
   * of `skipped`. With `lenient` that is a warning.
   */
  check(skipped: readonly string[], lenient: boolean): void;
  close(): void;
}

/** Runs inside a watched sandbox. `ports` are those of the loopback outside. */
export async function watchEscapes(
  ports: Iterable<number>,
  dial: PortHandlers["dial"],
  task: Task,
): Promise<EscapeWatch> {
  const tried = new Set<string>();
  const passed = new Set<string>();
  const reported = new Set<string>();
  const addresses = new Map<string, string>();
  // A look-up alone proves nothing: a JVM makes one to compare two URLs.
  const seesPackets = readIfPresent("/proc/net/route").includes(DEAD_END);

  const addressOf = (name: string): string | undefined => {
    if (name === os.hostname().toLowerCase() || /(^|\.)localhost$/.test(name)) return "127.0.0.1";
    if (!seesPackets) return void tried.add(name);
    // Each name has its own address, from the range that RFC 2544 keeps off the Internet.
    return remembered(
      addresses,
      name,
      () => `198.18.${((addresses.size + 1) >> 8) & 255}.${(addresses.size + 1) & 255}`,
    );
  };
  const readNeighbours = (): void => {
    for (const row of readIfPresent("/proc/net/arp").split("\n")) {
      if (!row.endsWith(DEAD_END)) continue;
      const address = row.split(" ")[0]!;
      tried.add([...addresses].find(([, given]) => given === address)?.[0] ?? address);
    }
  };
  // The kernel forgets a neighbour after some seconds.
  const timer = setInterval(readNeighbours, 2000).unref();
  const stops = await Promise.all([
    startNameServer(addressOf),
    holdOuterPorts(ports, {
      dial,
      download: (url) => tried.add(redactUrls(url)),
      passed: (address) => passed.add(address),
    }),
  ]);
  const fresh = (seen: Set<string>): string[] =>
    [...seen].filter((each) => !reported.has(each) && reported.add(each)).sort();

  return {
    check(skipped, lenient) {
      readNeighbours();
      for (const address of fresh(passed))
        warn(
          task,
          `The build talked to this machine's server on ${address}, and not by HTTP. A release cannot hold that, and the proof runs without it.`,
        );
      const places = fresh(tried).filter(
        (place) => !skipped.some((prefix) => covers(prefix, place)),
      );
      if (places.length === 0) return;
      const error = bypassed(places, seesPackets);
      if (!lenient && (seesPackets || places.some(isUrl))) throw error;
      warn(task, `${error.message}\n${error.remedy}`);
    },
    close() {
      clearInterval(timer);
      for (const stop of stops) stop();
    },
  };
}

function isUrl(place: string): boolean {
  return place.includes("://");
}

function covers(prefix: string, place: string): boolean {
  if (!isUrl(place)) return URL.parse(prefix)?.hostname === place;
  // Of an HTTPS request, only the origin is known.
  return place.startsWith(prefix) || (place.startsWith("https:") && prefix.startsWith(place));
}

function bypassed(places: string[], certain: boolean): ReleaseError {
  const example = isUrl(places[0]!) ? places[0] : `https://${places[0]}/`;
  return new ReleaseError(
    "GATEWAY_BYPASSED",
    `A client went around the gateway, so it got nothing and the release would lack what it ${certain ? "asked for at" : "looked up or asked for at"}:${listed(places)}`,
    "Let it use $http_proxy, $https_proxy and $SSL_CERT_FILE, or fetch the file in a `download` part. " +
      `If the build can do without it, add release:skip-urls=${example}.`,
  );
}
