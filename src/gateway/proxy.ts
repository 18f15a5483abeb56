import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import tls from "node:tls";
import { RESOLVING_HEADER, RESOLVING_USER } from "./resolving.js";
import type { Authority } from "./authority.js";
import { errorCode } from "../support/errors.js";
import { loopbackDown } from "./failures.js";
import { isJvmWith } from "./jvm-peer.js";
import { hostOf, LOOPBACK, portOf } from "./loopback.js";
import { NO_REPLY } from "./node-shim.js";
import type { ProxyAddress } from "./address.js";

export interface ProxyHandlers {
  /** Whether `target` is a server that the build started, to be reached directly. */
  isOwnServer(target: URL): boolean;
  request(url: URL, request: http.IncomingMessage, response: http.ServerResponse): void;
  /** Something could not be passed on, or (without a `reason`) `origin` has answered after all. */
  unreachable(origin: string, reason?: string): void;
  /** A client has left a TLS connection for `origin` unused, as one does that rejects our certificate. */
  distrusted(origin: string, certain: boolean): void;
}

interface Tunnel {
  origin: string;
  /** The user name under which it was opened. */
  user: string | undefined;
}

/** How long a client may stay silent before its server is given the chance to speak first. */
const SILENCE = 1000;

/** An HTTP proxy on loopback that opens TLS tunnels and serves only those who know its password. */
export async function startProxy(
  authority: Authority,
  handlers: ProxyHandlers,
): Promise<{ address: ProxyAddress; close(): void }> {
  const [host, username, password] = ["127.0.0.1", "gateway", randomBytes(16).toString("hex")];
  const sockets = new Set<net.Socket>();
  const tunnels = new WeakMap<net.Socket, Tunnel>();
  /** Connections that began by giving the password, in a CONNECT to the gateway itself. */
  const introduced = new WeakSet<net.Socket>();
  /** Connections that have carried a request. */
  const used = new WeakSet<net.Socket>();
  const server = http.createServer({
    requestTimeout: 0,
    keepAliveTimeout: 0,
    maxHeaderSize: 1 << 17,
  });

  // Admitting a client takes a moment, in which it may close its own half of the connection.
  Object.assign(server, { httpAllowHalfOpen: true });

  function track<S extends net.Socket>(socket: S): S {
    if (sockets.has(socket)) return socket;
    sockets.add(socket);
    return socket.on("error", () => socket.destroy()).on("close", () => sockets.delete(socket));
  }

  /**
   * The user name under which `request` gives the password. On the connections that it opens in
   * parallel, Maven 3.9 gives it as `Authorization`, and takes a 407 as final. So that header
   * counts too, and loses the password, which no server may see.
   */
  function takeLogin({ headers, headersDistinct }: http.IncomingMessage): string | undefined {
    const { authorization = [], "proxy-authorization": forProxy = [] } = headersDistinct;
    const forServer = authorization.find((value) => !userIn(value));
    if (forServer === undefined) delete headers.authorization;
    else headers.authorization = forServer;
    return [...forProxy, ...authorization].map(userIn).find(Boolean);
  }

  function userIn(header: string): string | undefined {
    const given = Buffer.from(header.split(" ")[1] ?? "");
    return [username, RESOLVING_USER].find((user) => {
      const expected = Buffer.from(btoa(`${user}:${password}`));
      return given.length === expected.length && timingSafeEqual(given, expected);
    });
  }

  /** Whether a connection that gives no password with its request is known to have it. */
  async function isIntroduced(socket: net.Socket): Promise<boolean> {
    if (!introduced.has(socket) && (await isJvmWith(password, socket))) introduced.add(socket);
    return introduced.has(socket);
  }

  function dial(target: URL): net.Socket {
    return track(net.connect({ host: hostOf(target), port: portOf(target), allowHalfOpen: true }))
      .once("connect", () => handlers.unreachable(target.host))
      .once("error", (error) => handlers.unreachable(target.host, error.message));
  }

  function join(client: net.Socket, upstream: net.Socket): void {
    client.pipe(upstream).pipe(client);
    client.once("close", () => upstream.destroy());
    upstream.once("error", () => client.destroy());
  }

  async function openTunnel(
    socket: net.Socket,
    target: URL,
    hostAndPort: string,
    user: string | undefined,
  ): Promise<void> {
    const local = LOOPBACK.test(target.hostname);
    let early: net.Socket | undefined;
    const timer = setTimeout(() => {
      if (!local) return;
      const upstream = (early = dial(target));
      upstream.once("data", (greeting: Buffer) => {
        socket.removeAllListeners("data").write(greeting);
        join(socket, upstream);
      });
    }, SILENCE).unref();
    const first = await new Promise<Buffer>((resolve) => {
      socket.once("data", (chunk: Buffer) => resolve((socket.pause().unshift(chunk), chunk)));
    });
    clearTimeout(timer);
    early?.destroy();
    if (first[0] === 0x16) {
      const secureContext = authority.contextFor(hostOf(target));
      const options = { isServer: true, secureContext, ALPNProtocols: ["http/1.1"] };
      const secure = new tls.TLSSocket(socket, options);
      const origin = `https://${hostAndPort}`;
      tunnels.set(secure, { origin, user });
      // Some clients send an alert. Others hang up, during the handshake or right after it.
      let ended = false;
      const end = (cause: unknown): void => {
        const certain = /ALERT.*(UNKNOWN_CA|CERTIFICATE)/.test(errorCode(cause) ?? "");
        if (!ended && !used.has(secure) && server.listening)
          handlers.distrusted(new URL(origin).origin, certain);
        ended = true;
      };
      for (const event of ["error", "end", "close"]) secure.once(event, end);
      server.emit("connection", secure);
    } else if (
      /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) (\/|http)/.test(first.toString("latin1", 0, 16))
    ) {
      tunnels.set(socket, { origin: `http://${hostAndPort}`, user });
      server.emit("connection", socket);
      socket.resume();
    } else if (local) {
      // A database, say. It is no download, and the proof shows whether the build needs it.
      join(socket, dial(target));
    } else {
      handlers.unreachable(hostAndPort, "the client spoke neither HTTP nor HTTPS");
      socket.destroy();
    }
  }

  server.on("connection", track);
  server.on("connect", async (request: http.IncomingMessage, socket: net.Socket, head: Buffer) => {
    const target = URL.parse(`http://${request.url}`);
    const user = takeLogin(request);
    if (!user && !(await isIntroduced(socket)))
      return void socket.end(`HTTP/1.1 407 Password Required\r\n${CHALLENGE}`);
    if (!target) return void socket.end("HTTP/1.1 400 Bad Request\r\n\r\n");
    if (head.length > 0) socket.unshift(head);
    const accept = (): void => {
      if (!request.headers[NO_REPLY]) socket.write("HTTP/1.1 200 OK\r\n\r\n");
    };
    if (LOOPBACK.test(target.hostname) && portOf(target) === socket.localPort) {
      accept();
      introduced.add(socket);
      server.emit("connection", socket);
      socket.resume();
    } else if (handlers.isOwnServer(target)) {
      const upstream = dial(target).once("error", () => socket.destroy());
      upstream.once("connect", () => (accept(), join(socket, upstream)));
    } else {
      accept();
      openTunnel(socket, target, request.url!, user).catch(() => socket.destroy());
    }
  });
  server.on("request", async (request, response) => {
    const login = takeLogin(request);
    used.add(request.socket);
    const { origin, user = login } = tunnels.get(request.socket) ?? {};
    if (!user && !origin && !(await isIntroduced(request.socket))) {
      return void response
        .writeHead(407, { "proxy-authenticate": REALM, "content-length": 0 })
        .end();
    }
    // Inside a tunnel only the path counts: npm may write an http:// address there for an HTTPS one.
    const url = URL.parse(
      origin ? origin + request.url!.replace(/^\w+:\/\/[^/]*/, "") : request.url!,
    );
    if (!url || !/^https?:$/.test(url.protocol)) return void response.writeHead(400).end();
    if (!handlers.isOwnServer(url)) {
      if (user === RESOLVING_USER) request.headers[RESOLVING_HEADER] = "true";
      return handlers.request(url, request, response);
    }
    const headers = { ...request.headers };
    delete headers["proxy-authorization"];
    const options = { method: request.method, headers, createConnection: () => dial(url) };
    const forwarded = http.request(url.href.replace(/^https/, "http"), options, (reply) => {
      reply.on("error", () => response.destroy());
      reply.pipe(response.writeHead(reply.statusCode!, reply.rawHeaders));
    });
    request.pipe(forwarded.on("error", () => response.destroy()));
  });

  await once(server.listen(0, host), "listening").catch((error: unknown) => {
    throw errorCode(error) === "EADDRNOTAVAIL" ? loopbackDown() : error;
  });
  const { port } = server.address() as net.AddressInfo;
  return {
    address: {
      host,
      port,
      username,
      password,
      url: `http://${username}:${password}@${host}:${port}`,
    },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

const REALM = 'Basic realm="source-release"';
const CHALLENGE = `Proxy-Authenticate: ${REALM}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n`;
