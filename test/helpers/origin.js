import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import path from "node:path";
import { afterAll } from "vitest";
import { makeCertificate } from "./certificate.js";
import { folder } from "./files.js";

export { gitRoute } from "./git-route.js";

const servers = [];
afterAll(() => servers.forEach(stop));

function stop(server) {
  server.close();
  server.closeAllConnections();
}

const pair = await makeCertificate();
let certificate;

/** The key and self-signed certificate of every HTTPS origin, and the file that clients trust. */
export function testCertificate() {
  return (certificate ??= {
    ...pair,
    file: path.join(folder({ "cert.pem": pair.cert }), "cert.pem"),
  });
}

/**
 * Starts a loopback server. `routes` maps a path (tried with its query first) to a body or to a
 * `(request, response)` handler, and may be changed later; a key that ends in `*` is a prefix.
 * `requests` logs what was asked.
 */
export async function startOrigin(routes = {}, { tls = false } = {}) {
  const requests = [];
  const handle = (request, response) => {
    const { method, url, headers } = request;
    requests.push({ method, url, headers });
    const prefix = Object.keys(routes).find(
      (key) => key.endsWith("*") && url.startsWith(key.slice(0, -1)),
    );
    const route = routes[url] ?? routes[url.split("?")[0]] ?? routes[prefix];
    if (typeof route === "function") return route(request, response);
    response.statusCode = route === undefined ? 404 : 200;
    response.end(route);
  };
  const server = tls ? https.createServer(testCertificate(), handle) : http.createServer(handle);
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const url = `${tls ? "https" : "http"}://127.0.0.1:${port}`;
  return { url, port, routes, requests, server, close: () => stop(server) };
}
