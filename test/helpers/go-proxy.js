import { execFileSync } from "node:child_process";
import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { folder } from "./files.js";
import { startOrigin } from "./origin.js";

const DATABASE = "sums.example.test";

/** A module whose package `lib` has `ID`, which is `NAME@VERSION`. */
export function moduleFiles(name, version) {
  return {
    "go.mod": `module ${name}\n\ngo 1.19\n`,
    "lib.go": `package lib\n\nconst ID = "${name}@${version}"\n`,
  };
}

/** The two lines of go.sum for a module with these files. */
export function goSum(name, version, files = moduleFiles(name, version)) {
  const hash = (prefix, names) => {
    const rows = names.map((file) => `${sha256(files[file]).toString("hex")}  ${prefix}${file}\n`);
    return `h1:${sha256(rows.join("")).toString("base64")}`;
  };
  const whole = hash(`${name}@${version}/`, Object.keys(files).sort());
  return `${name} ${version} ${whole}\n${name} ${version}/go.mod ${hash("", ["go.mod"])}\n`;
}

/**
 * Starts a module proxy on loopback, with a checksum database behind it. `env` is a user's
 * variables that name both. `publish` returns the lines for go.sum. With `login`, it is private.
 */
export async function startGoProxy({ login } = {}) {
  const origin = await startOrigin();
  const serve = (place, body) => {
    origin.routes[`/proxy/${place.replace(/[A-Z]/g, (letter) => `%21${letter.toLowerCase()}`)}`] = (
      request,
      response,
    ) => {
      if (login && request.headers.authorization !== `Basic ${btoa(login)}`)
        response.writeHead(401).end();
      else response.end(typeof body === "function" ? body() : body);
    };
  };
  const database = checksumDatabase((place, body) => serve(`sumdb/${DATABASE}/${place}`, body));
  const versions = {};
  const address = login ? origin.url.replace("//", `//${login}@`) : origin.url;
  return {
    ...origin,
    env: { GOPROXY: `${address}/proxy`, GOSUMDB: database.key },
    /** `served` is what the proxy hands out, if that is not what the database has logged. */
    publish(name, version, files = moduleFiles(name, version), served = files) {
      const members = Object.entries(served).map(([file, text]) => [
        `${name}@${version}/${file}`,
        text,
      ]);
      const cwd = folder(Object.fromEntries(members));
      (versions[name] ??= []).push(version);
      serve(`${name}/@v/list`, versions[name].join("\n"));
      serve(`${name}/@v/${version}.info`, JSON.stringify({ Version: version }));
      serve(`${name}/@v/${version}.mod`, served["go.mod"]);
      serve(`${name}/@v/${version}.zip`, execFileSync("zip", ["-qrD", "-", "."], { cwd }));
      database.add(`${name}@${version}`, goSum(name, version, files));
      return goSum(name, version, files);
    },
  };
}

/** A signed transparency log of fewer than 256 records, so that one tile holds it. */
function checksumDatabase(serve) {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const raw = Buffer.from(publicKey.export({ format: "jwk" }).x, "base64url");
  const key = Buffer.concat([Buffer.of(1), raw]);
  const id = sha256(`${DATABASE}\n`, key).subarray(0, 4);
  const leaves = [];
  const top = (nodes) => {
    if (nodes.length === 1) return nodes[0];
    const half = 2 ** Math.ceil(Math.log2(nodes.length) - 1);
    return sha256("\x01", top(nodes.slice(0, half)), top(nodes.slice(half)));
  };
  const signedTree = () => {
    const text = `go.sum database tree\n${leaves.length}\n${top(leaves).toString("base64")}\n`;
    const signature = Buffer.concat([id, sign(null, Buffer.from(text), privateKey)]);
    return `${text}\n— ${DATABASE} ${signature.toString("base64")}\n`;
  };
  serve("supported", "");
  return {
    key: `${DATABASE}+${id.toString("hex")}+${key.toString("base64")}`,
    add(module, record) {
      const count = leaves.push(sha256("\0", record));
      serve(`lookup/${module}`, () => `${count - 1}\n${record}\n${signedTree()}`);
      serve(`tile/8/0/000.p/${count}`, Buffer.concat(leaves));
    },
  };
}

function sha256(...pieces) {
  return pieces.reduce((hash, piece) => hash.update(piece), createHash("sha256")).digest();
}
