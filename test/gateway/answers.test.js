import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import {
  cli,
  commandConfig,
  failed,
  install,
  manifestOf,
  release,
  releaseAndInstall,
  succeeded,
  unpacked,
} from "../helpers/cli.js";
import { folder, read } from "../helpers/files.js";
import { startOrigin } from "../helpers/origin.js";
import { testWith } from "../helpers/tools.js";

const test = testWith("curl");
const project = (script, more) => folder({ "release.cfg": commandConfig(script, more) });
const send = (status, headers, body) => (_, response) =>
  response.writeHead(status, headers).end(body);

test("a build sees the headers that hold for any request, and a second release is the same", async () => {
  let day = "monday";
  const passing = () => ({
    "x-request-id": randomUUID(),
    "x-served-by": day,
    "x-ratelimit-remaining": day.length,
    "x-odd": randomUUID(),
    "last-modified": new Date().toUTCString(),
  });
  const old = new Date(1e12).toUTCString();
  const origin = await startOrigin({
    "/list": (request, response) => {
      const last = request.url.includes("page_token=second-page");
      const link = "</list?page_token=second-page&access_token=hush-hush-hush>; rel=next";
      const headers = { ...passing(), "x-total-count": 2, ...(!last && { link }) };
      response.writeHead(200, headers).end(last ? "two" : "one");
    },
    "/model": send(302, { location: "/blob", "x-repo-commit": "abc" }),
    "/blob": send(
      200,
      {
        etag: '"v1"',
        "last-modified": old,
        "x-api-key": "k",
        "x-name": Buffer.from("☃").toString("latin1"),
      },
      "blob",
    ),
    "/replica": (_, response) => response.writeHead(200, { etag: randomUUID() }).end("same"),
  });
  const source = project(`
    curl -fsS -D list.head ${origin.url}/list > pages
    curl -fsS "$(sed -n 's/^link: <\\(.*\\)>.*/\\1/p' list.head)" >> pages
    curl -fsSLI ${origin.url}/model > model.head; curl -fsSI ${origin.url}/replica > replica.head`);
  const cache = ["--cache", folder()];
  const { root, sha256 } = await releaseAndInstall(source, cache);
  expect(read(root, "pages")).toBe("onetwo");
  expect(read(root, "list.head").match(/^(x-|last).*\w/gm)).toEqual(["x-total-count: 2"]);
  expect(read(root, "model.head").match(/^(x-|etag|last).*\S/gm)).toEqual([
    'etag: "v1"',
    `last-modified: ${old}`,
    "x-name: ☃",
    "x-repo-commit: abc",
  ]);
  expect(read(root, "replica.head")).toMatch(/^etag: "[\da-f]{64}"/m);
  expect(JSON.stringify(manifestOf(root))).not.toContain("hush");
  day = "wednesday";
  expect((await release(source, [...cache, "--no-verify"])).sha256).toBe(sha256);
});

test("each value of a header that Vary names gets its own answer, also from the shared cache", async () => {
  const origin = await startOrigin({
    "/font": ({ headers }, response) =>
      headers["if-none-match"]
        ? response.writeHead(304, { etag: "same" }).end()
        : response
            .writeHead(200, { vary: "Accept-Encoding, User-Agent", etag: "same" })
            .end(/Chrome/.test(headers["user-agent"]) ? "woff2" : "ttf"),
    "/plain": send(200, { vary: "User-Agent" }, "plain"),
  });
  const source = project(`
    for agent in Chrome/121 \${AGENT:-Safari/533} Chrome/121; do curl -fsS -A $agent ${origin.url}/font ${origin.url}/plain; echo; done > out`);
  const cache = ["--cache", folder()];
  const made = await releaseAndInstall(source, cache);
  const expected = "woff2plain\nttfplain\nwoff2plain\n";
  expect(read(made.root, "out")).toBe(expected);
  expect(manifestOf(made.root).downloads.map(({ vary }) => vary?.["user-agent"])).toEqual([
    "Chrome/121",
    "Safari/533",
    undefined,
  ]);
  expect((await release(source, [...cache, "--no-verify"])).sha256).toBe(made.sha256);

  succeeded(await install(made.root, [], { env: { AGENT: "Safari/600.1" } }));
  expect(read(made.root, "out")).toBe(expected);
  const other = await install(made.root, [], { env: { AGENT: "Lynx/2" } });
  expect(failed(other, "DOWNLOAD_MISSING")).toContain("for this request's user-agent");
});

test("two answers that differ only by a login are not confused", async () => {
  const origin = await startOrigin({
    "/mine": ({ headers }, response) =>
      response.writeHead(200, { vary: "Authorization" }).end(String(headers.authorization.length)),
  });
  const source = project(
    `for user in a:1 other:22; do curl -fsS -u $user ${origin.url}/mine; done`,
  );
  failed(await cli([source]), "URL_AMBIGUOUS");
});

test("a package file that nothing vouches for is not served stale", async () => {
  const origin = await startOrigin();
  const names = ["lib-1.0-py3-none-any.whl", "lib/-/lib-1.0.0.tgz", "org/a/lib/1/lib-1.jar"];
  const source = project(
    `curl -fsS ${names.map((name) => `${origin.url}/${name}`).join(" ")} > out`,
  );
  const cache = ["--cache", folder()];
  for (const name of names) origin.routes[`/${name}`] = "old ";
  await release(source, [...cache, "--no-verify"]);
  for (const name of names) origin.routes[`/${name}`] = "new ";
  expect(read((await releaseAndInstall(source, cache)).root, "out")).toBe("new new new ");
});

test("a download part names itself, waits out a 403 with Retry-After, and obeys no_proxy ranges and allow-hosts after [mirrors]", async () => {
  let limited = true;
  const proxy = await startOrigin();
  const origin = await startOrigin({
    "/a+b": (_, response) =>
      limited
        ? ((limited = false), response.writeHead(403, { "retry-after": "0" }).end())
        : response.end("data"),
  });
  const source = folder({
    "release.cfg": `[release]\nparts = a\n[a]\nrecipe = download\nurl = https://files.example.test/x%2By/a+b
[mirrors]\nm = https://files.example.test/x+y/ ${origin.url}/\n`,
  });
  const env = { http_proxy: proxy.url, no_proxy: "example.org, 127.0.0.0/8" };
  const made = await release(source, ["--no-verify", "release:allow-hosts=127.0.0.1"], { env });
  expect(manifestOf(unpacked(made)).downloads).toMatchObject([{ status: 200, size: 4 }]);
  expect(origin.requests[0].headers["user-agent"]).toMatch(/^source-release\/\d/);
  expect(proxy.requests).toEqual([]);
  const refused = await cli([source, "release:allow-hosts=files.example.test"]);
  expect(failed(refused, "HOST_NOT_ALLOWED")).toMatch(/the mirror of[^]*skip-urls/);
});

test("a source that is down is forgiven only for the file that the next one gave", async () => {
  const down = await startOrigin({ "/*": send(503, {}, '{"message":"in repair"}') });
  const up = await startOrigin({ "/pub/tool-1.0.tar.gz": "tool", "/data": "data" });
  const either = (first, second) =>
    `curl -fsS ${down.url}/${first} -o out || curl -fsS ${up.url}/${second} -o out`;
  const script = either("tool-1.0.tar.gz", "pub/tool-1.0.tar.gz");
  const { root, stderr } = await releaseAndInstall(project(script), ["release:retries=0"]);
  expect(read(root, "out")).toBe("tool");
  expect(stderr).toContain(`${down.url} failed, and the build took the same from its next source`);

  const more = [script, either("tool-2.0.tar.gz", "pub/tool-1.0.tar.gz"), either("data", "data")];
  const result = await cli([project(more.join("\n")), "release:retries=0"]);
  const message = failed(result, "FETCH_FAILED").split("error FETCH_FAILED")[1];
  expect(
    message.match(/\S+(?= could not be fetched: the server answered 503 \("in repair"\))/g),
  ).toEqual([`${down.url}/data`, `${down.url}/tool-2.0.tar.gz`]);
});

test("a source that allow-hosts refuses is forgiven only for the file that the next one gave", async () => {
  const forbidden = await startOrigin({ "/tool-1.0.tar.gz": "other" });
  const allowed = await startOrigin({ "/pub/tool-1.0.tar.gz": "tool" });
  const either = (version) =>
    project(`curl -fsS ${forbidden.url}/tool-${version}.tar.gz -o out ||
      curl -fsS ${allowed.url}/pub/tool-1.0.tar.gz -o out`);
  const only = `release:allow-hosts=127.0.0.1:${allowed.port}`;
  const { root, stderr } = await releaseAndInstall(either("1.0"), [only]);
  expect(read(root, "out")).toBe("tool");
  expect(stderr).toMatch(/took the same from its next source:\n.*is refused by allow-hosts/);

  expect(failed(await cli([either("2.0"), only]), "HOST_NOT_ALLOWED")).toContain("tool-2.0.tar.gz");
  expect(forbidden.requests).toEqual([]);
});
