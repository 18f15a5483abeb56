import { createHash } from "node:crypto";
import path from "node:path";
import { create } from "tar";
import { folder } from "./files.js";
import { startOrigin, testCertificate } from "./origin.js";

/** The tarball of an npm package. By default it exports `NAME@VERSION`. */
export function packageTarball(manifest, files = {}) {
  const content = {
    "package.json": manifest,
    "index.js": `module.exports = "${manifest.name}@${manifest.version}";`,
    ...files,
  };
  const entries = Object.entries(content).map(([name, value]) => [`package/${name}`, value]);
  const options = {
    cwd: folder(Object.fromEntries(entries)),
    gzip: true,
    portable: true,
    sync: true,
    mtime: new Date(0),
  };
  return create(
    options,
    entries.map(([name]) => name),
  ).read();
}

/**
 * Starts an npm registry on loopback. `publish(manifest, files)` adds a version and makes it the
 * latest. With `token`, every request needs it. `home` is a user's files that name the registry.
 */
export async function startRegistry({ tls = true, token } = {}) {
  const origin = await startOrigin({}, { tls });
  const pages = {};
  const serve = (type, body) => (request, response) => {
    if (token && request.headers.authorization !== `Bearer ${token}`)
      return response.writeHead(401).end();
    response.writeHead(200, { "content-type": type }).end(body());
  };
  const login = token ? `//127.0.0.1:${origin.port}/:_authToken=${token}\n` : "";
  return {
    ...origin,
    pages,
    home: { ".npmrc": `registry=${origin.url}/\ncafile=${testCertificate().file}\n${login}` },
    /** The tarballs that have been asked for. */
    fetched: () =>
      origin.requests.map(({ url }) => path.basename(url)).filter((name) => name.endsWith(".tgz")),
    publish(manifest, files, { tag = "latest" } = {}) {
      const { name, version, scripts = {} } = manifest;
      const tarball = packageTarball(manifest, files);
      const place = `/${name}/-/${path.basename(name)}-${version}.tgz`;
      const digest = (algorithm, encoding) =>
        createHash(algorithm).update(tarball).digest(encoding);
      const dist = {
        tarball: origin.url + place,
        integrity: `sha512-${digest("sha512", "base64")}`,
        shasum: digest("sha1", "hex"),
      };
      const hasInstallScript = Boolean(
        scripts.preinstall ?? scripts.install ?? scripts.postinstall,
      );
      const page = (pages[name] ??= { name, "dist-tags": {}, versions: {}, time: {} });
      page.versions[version] = { ...manifest, dist, hasInstallScript };
      page["dist-tags"][tag] = version;
      page.time[version] = "2020-01-01T00:00:00.000Z";
      page.time.modified = new Date(1.6e12 + Object.keys(page.versions).length * 1e6).toISOString();
      origin.routes[place] = serve("application/octet-stream", () => tarball);
      for (const slash of ["/", "%2f", "%2F"]) {
        origin.routes[`/${name.replace("/", slash)}`] = serve("application/json", () =>
          JSON.stringify(page),
        );
      }
      return dist;
    },
  };
}
