import type net from "node:net";
import type { Listening } from "./address.js";
import { LOOPBACK } from "./loopback.js";

/** A CONNECT request with this header gets no reply, so the client need not wait for one. */
export const NO_REPLY = "x-source-release-no-reply";

interface ShimSettings {
  host: string;
  port: number;
  headers: string;
  originPorts: number[];
  loopback: string;
}

/**
 * The text of a file for `node --require`. Node's `fetch`, `http` and custom agents ignore proxy
 * variables, so it sends their sockets to the gateway instead, below all of them.
 */
export function nodeShim(gateway: Listening): string {
  const password = Buffer.from(`${gateway.username}:${gateway.password}`).toString("base64");
  const settings: ShimSettings = {
    host: gateway.host,
    port: gateway.port,
    headers: `Proxy-Authorization: Basic ${password}\r\n${NO_REPLY}: 1\r\n\r\n`,
    originPorts: gateway.originPorts,
    loopback: LOOPBACK.source,
  };
  return `(${redirectSockets.toString()})(require, ${JSON.stringify(settings)});\n`;
}

/** Runs in the build's processes from its text, so it may use nothing outside itself. */
function redirectSockets(load: NodeJS.Require, gateway: ShimSettings): void {
  type Options = { host?: string; port?: number | string; path?: string };
  type Handle = { fd: number; hasPendingRead?: () => boolean };
  type Connect = (this: net.Socket, ...args: unknown[]) => net.Socket;
  const prototype = (load("node:net") as typeof net).Socket.prototype;
  const connect = prototype.connect as Connect;

  prototype.connect = function (this: net.Socket, ...given: unknown[]): net.Socket {
    const args = Array.isArray(given[0]) ? (given[0] as unknown[]) : given;
    const [first, second] = args;
    const options = (
      typeof first === "object"
        ? first
        : { port: first, host: typeof second === "string" ? second : "" }
    ) as Options | null;
    const host = options?.host || "localhost";
    const port = Number(options?.port);
    // A connection to the gateway itself gets the password too: Debian's npm drops it from the URL.
    const ownServer =
      new RegExp(gateway.loopback, "i").test(host) &&
      ![gateway.port, ...gateway.originPorts].includes(port);
    if (options?.path || !port || ownServer) return connect.apply(this, given);

    // Written straight to the descriptor, so that it goes ahead of TLS and of queued data.
    this.prependOnceListener("connect", () => {
      const handle = (this as unknown as { _handle: Handle })._handle;
      // Newer Nodes fail a request whose socket has unread data, which they take for a forged reply.
      // Here it is the TLS handshake: the gateway is nearer than any server, and sends nothing unasked.
      handle.hasPendingRead = () => false;
      const target = `${host.includes(":") ? `[${host}]` : host}:${port}`;
      const fs = load("node:fs") as typeof import("node:fs");
      fs.writeSync(
        handle.fd,
        `CONNECT ${target} HTTP/1.1\r\nHost: ${target}\r\n${gateway.headers}`,
      );
    });
    const redirected = {
      ...options,
      host: gateway.host,
      port: gateway.port,
      family: 4,
      localAddress: undefined,
    };
    return connect.call(this, redirected, ...args.filter((arg) => typeof arg === "function"));
  } as typeof prototype.connect;
}
