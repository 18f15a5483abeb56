import { spawn } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import { afterAll } from "vitest";

const servers = [];
const children = new Set();

afterAll(() => {
  for (const server of servers) server.close();
  for (const child of children) child.kill();
});

/**
 * Listens on a free loopback port and, like inetd, runs the command for each connection.
 * Returns the port. It is served by this process, so reach it with asynchronous calls only.
 */
export async function serveCommand(command, args) {
  const server = net.createServer({ pauseOnConnect: true }, (socket) => {
    const child = spawn(command, args, { stdio: [socket, socket, "ignore"] });
    children.add(child);
    child.on("exit", () => children.delete(child));
    socket.destroy();
  });
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}
