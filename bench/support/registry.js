import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { create, KEPT, must, ROOT } from "./bench.js";
import { startOrigin } from "./origin.js";

export const PROJECT = path.join(ROOT, "bench/project");

async function releaseProject(cache) {
  for (const recipe of ["npm", "pnpm"])
    await create(PROJECT, ["--cache", cache, `npm:recipe=${recipe}`, "npm:build=false"]);
}

/** Serves real packages from loopback. The first call has `fill` fetch them into the cache `name`. */
export async function startRegistry(name = "npm", fill = releaseProject) {
  const cache = path.join(KEPT, name);
  const marker = path.join(cache, "complete");
  if (!fs.existsSync(marker)) {
    await fill(cache);
    fs.writeFileSync(marker, "");
  }
  const routes = new Map();
  const requests = [];
  const origin = await startOrigin((request, response) => {
    requests.push(request.url);
    const route = routes.get(decodeURIComponent(request.url));
    const zipped = route?.zipped && /gzip/.test(request.headers["accept-encoding"] ?? "");
    if (!route) response.writeHead(404).end();
    else
      response
        .writeHead(200, { ...route.headers, ...(zipped && { "content-encoding": "gzip" }) })
        .end(zipped ? route.zipped : route.body);
  });

  const registry = (await must("npm", ["config", "get", "registry"])).trim().replace(/\/?$/, "/");
  const entries = fs
    .readdirSync(path.join(cache, "v1/urls"))
    .map((name) => JSON.parse(fs.readFileSync(path.join(cache, "v1/urls", name), "utf8")));
  // Of a page's short and full form, the full one comes last and serves every client.
  for (const { url, body: stored } of entries
    .filter(({ body }) => body)
    .sort((a, b) => a.body.size - b.body.size)) {
    let body = fs.readFileSync(path.join(cache, "v1/content", stored.sha256));
    const page = !url.endsWith(".tgz");
    if (page) body = Buffer.from(body.toString().replaceAll(registry, `${origin.url}/`));
    const headers = {
      "content-type": page ? "application/json" : "application/octet-stream",
      etag: `"${stored.sha256}"`,
    };
    routes.set(`/${decodeURIComponent(url.slice(registry.length))}`, {
      body,
      headers,
      zipped: page && gzipSync(body, { level: 1 }),
    });
  }
  return {
    ...origin,
    requests,
    tarballs: [...routes].filter(([name]) => name.endsWith(".tgz")).map(([, { body }]) => body),
  };
}
