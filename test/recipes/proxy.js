import http from "node:http";
import net from "node:net";
import { startOrigin } from "../helpers/origin.js";

/** A proxy to loopback origins. `ports` are those that it was asked for, with `login` if one is given. */
export async function startProxy(login) {
  const proxy = await startOrigin();
  const ports = new Set();
  const target = (request, url) => {
    if (login && request.headers["proxy-authorization"] !== `Basic ${btoa(login)}`)
      return undefined;
    const port = Number(new URL(url).port);
    ports.add(port);
    return { host: "127.0.0.1", port };
  };
  proxy.server.removeAllListeners("request").on("request", (request, response) => {
    const to = target(request, request.url);
    if (!to) return response.writeHead(407).end();
    http.get({ ...to, path: new URL(request.url).pathname, headers: request.headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
  });
  proxy.server.on("connect", (request, socket) => {
    const to = target(request, `http://${request.url}`);
    if (!to) return socket.end("HTTP/1.1 407 Login required\r\n\r\n");
    const onward = net.connect(to, () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    socket.on("error", () => onward.destroy()).pipe(onward);
    onward.on("error", () => socket.destroy()).pipe(socket);
  });
  return { port: proxy.port, ports };
}
