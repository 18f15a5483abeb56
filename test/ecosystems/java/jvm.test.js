import { expect } from "vitest";
import { commandConfig, distributed, releaseAndInstall } from "../../helpers/cli.js";
import { folder, read } from "../../helpers/files.js";
import { startOrigin } from "../../helpers/origin.js";
import { testWith } from "../../helpers/tools.js";

const FETCH = `
import com.sun.net.httpserver.HttpServer;
import java.net.*;
import java.net.http.*;

public class Fetch {
  static void get(String base) throws Exception {
    System.out.println(new String(URI.create(base + "/old").toURL().openStream().readAllBytes()));
    var request = HttpRequest.newBuilder(URI.create(base + "/new")).build();
    System.out.println(HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString()).body());
  }

  public static void main(String[] bases) throws Exception {
    for (String base : bases) get(base);
    var own = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    own.createContext("/", exchange -> {
      exchange.sendResponseHeaders(200, 3);
      exchange.getResponseBody().write("own".getBytes());
      exchange.close();
    });
    own.start();
    get("http://localhost:" + own.getAddress().getPort());
    System.out.println(System.getProperty("user.home").equals(System.getenv("HOME")));
    System.exit(0);
  }
}`;

testWith("javac", "ant")(
  "Java's own HTTP clients and Ant get the gateway, its authority and the build's home",
  async () => {
    const plain = await startOrigin({ "/a/old": "a1", "/a/new": "a2" });
    const secure = await startOrigin({ "/old": "b1", "/new": "b2", "/ant": "b3" }, { tls: true });
    const source = folder({
      "Fetch.java": FETCH,
      "build.xml": `<project><get src="https://files.invalid/ant" dest="by-ant"/></project>`,
      "release.cfg": commandConfig(
        `java Fetch.java ${plain.url}/a https://files.invalid > fetched\nant`,
        `[mirrors]\nfiles = https://files.invalid/ ${secure.url}/\n`,
      ),
    });
    const env = {
      ANT_OPTS: `-Xmx99m "-Dhttps.proxyHost=127.0.0.1" -Dhttps.proxyPort=${plain.port}`,
    };
    const { root } = await releaseAndInstall(source, [], { env });
    expect(read(root, "fetched")).toBe("a1\na2\nb1\nb2\nown\nown\ntrue\n");
    expect(read(root, "by-ant")).toBe("b3");
    expect(distributed(root)).toHaveLength(5);
  },
);
