import net from "node:net";

export interface PortHandlers {
  /** Connects to that port outside the sandbox. */
  dial(host: string, port: number): Promise<net.Socket>;
  /** A client spoke HTTP or TLS, which a release could have held had it used the gateway. */
  download(url: string): void;
  /** Something else was passed on: a database's protocol, say. */
  passed(address: string): void;
}

/** How long a client may stay silent before its server is given the chance to speak first. */
const SILENCE = 300;

/** Stands in for the servers on this machine's loopback, inside the sandbox. Resolves to what stops it. */
export async function holdOuterPorts(
  ports: Iterable<number>,
  handlers: PortHandlers,
): Promise<() => void> {
  const sockets = new Set<net.Socket>();
  const track = (socket: net.Socket): net.Socket => {
    sockets.add(socket);
    return socket.on("error", () => socket.destroy()).on("close", () => sockets.delete(socket));
  };

  function serve(client: net.Socket, host: string, port: number): void {
    const address = `${net.isIPv6(host) ? `[${host}]` : host}:${port}`;
    let outer: Promise<net.Socket | undefined> | undefined;
    const join = (): Promise<net.Socket | undefined> =>
      (outer ??= handlers.dial(host, port).then(
        (server) => {
          track(server)
            .on("error", () => client.destroy())
            .pipe(client);
          client.on("close", () => server.destroy());
          return client.destroyed ? void server.destroy() : server;
        },
        () => void client.destroy(),
      ));
    const timer = setTimeout(join, SILENCE);
    track(client)
      .once("close", () => clearTimeout(timer))
      .once("end", () => client.bytesRead === 0 && client.destroy());
    client.once("data", (first: Buffer) => {
      const [, target] = /^[A-Z]{3,7} (\S+) HTTP\/1/.exec(first.toString("latin1")) ?? [];
      if (target || (first[0] === 0x16 && first[1] === 3)) {
        handlers.download(target ? `http://${address}${target}` : `https://${address}/`);
        return void client.destroy();
      }
      handlers.passed(address);
      client.pause().unshift(first);
      void join().then((server) => server && client.pipe(server));
    });
  }

  const servers = [...new Set(ports)].flatMap((port) =>
    ["127.0.0.1", "::1"].map((host) =>
      net
        .createServer({ allowHalfOpen: true }, (client) => serve(client, host, port))
        .listen({ host, port }),
    ),
  );
  // There may be no IPv6, and a low port may be refused.
  await Promise.all(
    servers.map((server) => new Promise((done) => server.on("listening", done).on("error", done))),
  );
  return () => {
    for (const server of servers) server.close();
    for (const socket of sockets) socket.destroy();
  };
}
