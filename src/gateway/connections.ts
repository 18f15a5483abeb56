import type { Dispatcher } from "undici";
import { hostOf } from "./loopback.js";
import { exemptHosts } from "./no-proxy.js";
import { trustContext } from "./trust.js";
import { chooseProxies, type UpstreamSettings } from "./upstream-settings.js";

export interface Connections {
  /** The way to `url`: direct, or through the user's proxy. */
  to(url: URL): Dispatcher;
  close(): Promise<unknown>;
}

export async function connect(settings: UpstreamSettings): Promise<Connections> {
  const { Agent, EnvHttpProxyAgent } = await import("undici");
  const { authorities, proxy, timeout } = settings;
  const tls = { secureContext: trustContext(authorities), rejectUnauthorized: true, timeout };
  const common = { connect: tls, connections: 24, headersTimeout: timeout, bodyTimeout: timeout };
  const proxies = chooseProxies(proxy);
  // Given `proxyTls`, undici would speak TLS to a SOCKS proxy.
  const socks = Object.values(proxies).some((address) => /^socks5?:/i.test(address ?? ""));
  const usual = new EnvHttpProxyAgent({
    ...proxies,
    ...common,
    requestTls: tls,
    proxyTls: socks ? undefined : tls,
    proxyTunnel: false,
  });
  const direct = new Agent(common);
  const isExempt = exemptHosts(
    proxies.noProxy ?? process.env.no_proxy ?? process.env.NO_PROXY ?? "",
  );
  return {
    to: (url) => (isExempt(hostOf(url)) ? direct : usual),
    close: () => Promise.all([usual.destroy(), direct.destroy()]),
  };
}
