import { once } from "node:events";
import http from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, expect, test } from "vitest";
import { createAuthority } from "../../src/gateway/authority.ts";
import { startProxy } from "../../src/gateway/proxy.ts";
import { startOrigin } from "../helpers/origin.js";

const own = await startOrigin({
  "/": (request, response) => response.end(JSON.stringify(request.headers)),
});
const { address, close } = await startProxy(await createAuthority(), {
  isOwnServer: (target) => target.port === String(own.port),
  request: (_, request, response) => response.end(JSON.stringify(request.headers)),
  unreachable() {},
});
afterAll(close);

const basic = (user, password) => `Basic ${btoa(`${user}:${password}`)}`;
const LOGIN = basic(address.username, address.password);

async function ask(method, path, headers) {
  const { host, port } = address;
  const request = http.request({ host, port, method, path, headers, agent: false }).end();
  const [response, socket] = await once(request, method === "CONNECT" ? "connect" : "response");
  socket?.destroy();
  const body = socket ? "" : await text(response);
  return { status: response.statusCode, passedOn: body && JSON.parse(body) };
}

test.each([
  ["CONNECT", "origin.invalid:443"],
  ["GET", "http://origin.invalid/"],
])("%s may give the password as Authorization, and no other will do", async (method, path) => {
  expect((await ask(method, path, { authorization: LOGIN })).status).toBe(200);
  const wrong = basic(address.username, "0".repeat(address.password.length));
  for (const authorization of [wrong, "Basic", basic("other", address.password)])
    expect((await ask(method, path, { authorization })).status).toBe(407);
});

test("a server gets its own login, and never the gateway's", async () => {
  const mine = basic("me", "secret");
  for (const url of ["http://origin.invalid/", `${own.url}/`]) {
    const alone = await ask("GET", url, { authorization: LOGIN });
    expect(alone.passedOn).not.toHaveProperty("authorization");
    for (const headers of [
      { authorization: [mine, LOGIN] },
      { authorization: [LOGIN, mine] },
      { authorization: mine, "proxy-authorization": LOGIN },
    ])
      expect((await ask("GET", url, headers)).passedOn.authorization).toBe(mine);
  }
});
