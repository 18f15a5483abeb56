import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import https from "node:https";
import path from "node:path";
import { afterAll } from "vitest";
import { folder } from "./files.js";

const servers = [];
afterAll(() => servers.forEach(stop));

function stop(server) {
  server.close();
  server.closeAllConnections();
}

let certificate;

/** The key and self-signed certificate of every HTTPS origin, and the file that clients trust. */
export function testCertificate() {
  if (!certificate) {
    const directory = folder();
    const [keyFile, file] = ["key.pem", "cert.pem"].map((name) => path.join(directory, name));
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    const names = "subjectAltName=IP:127.0.0.1,DNS:localhost,DNS:*.example.test";
    const rest = ["-subj", "/CN=test origin", "-addext", names, "-keyout", keyFile, "-out", file];
    execFileSync("openssl", [...request.split(" "), ...rest], { stdio: "pipe" });
    certificate = { file, key: fs.readFileSync(keyFile), cert: fs.readFileSync(file) };
  }
  return certificate;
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

/** A route that serves the repository `root` by Git's smart HTTP; use it as `"/NAME.git/*"`. */
export function gitRoute(root) {
  return (request, response) => {
    const url = new URL(request.url, "http://origin");
    const backend = spawn("git", ["http-backend"], {
      stdio: ["pipe", "pipe", "ignore"],
      env: {
        PATH: process.env.PATH,
        GIT_PROJECT_ROOT: root,
        GIT_HTTP_EXPORT_ALL: "1",
        GIT_PROTOCOL: request.headers["git-protocol"] ?? "",
        PATH_INFO: url.pathname.replace(/^.*?\.git(?=\/)/, ""),
        QUERY_STRING: url.search.slice(1),
        REQUEST_METHOD: request.method,
        CONTENT_TYPE: request.headers["content-type"] ?? "",
        HTTP_CONTENT_ENCODING: request.headers["content-encoding"] ?? "",
      },
    });
    request.pipe(backend.stdin).on("error", () => {});
    const chunks = [];
    backend.stdout.on("data", (chunk) => chunks.push(chunk));
    backend.on("close", () => {
      const output = Buffer.concat(chunks);
      const end = output.indexOf("\r\n\r\n");
      for (const line of output.subarray(0, end).toString().split("\r\n")) {
        const [name, value] = line.split(": ");
        if (name === "Status") response.statusCode = parseInt(value);
        else response.setHeader(name, value);
      }
      response.end(output.subarray(end + 4));
    });
  };
}
