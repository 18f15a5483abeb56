import { once } from "node:events";
import https from "node:https";
import path from "node:path";
import { makeCertificate } from "../../test/helpers/certificate.js";
import { folder, userEnv } from "./bench.js";

/** A loopback HTTPS server. `env()` is a new user who trusts it and takes `registry` from it. */
export async function startOrigin(handle) {
  const pair = await makeCertificate();
  const file = path.join(folder({ "cert.pem": pair.cert }), "cert.pem");
  const server = https.createServer(pair, handle).unref();
  server.on("connection", (socket) => socket.unref());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `https://127.0.0.1:${server.address().port}`;
  const env = (registry = `${url}/`) => {
    const npmrc = `registry=${registry}\ncafile=${file}\naudit=false\nfund=false\nupdate-notifier=false\n`;
    return {
      PATH: userEnv.PATH,
      HOME: folder({ ".npmrc": npmrc }),
      TMPDIR: folder(),
      SSL_CERT_FILE: file,
      GIT_SSL_CAINFO: file,
    };
  };
  return { url, env };
}
