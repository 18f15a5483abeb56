import net from "node:net";

/**
 * Tells the hosts that `list` exempts by an address range, a bare IPv6 address or a `*` among other
 * entries, none of which undici reads. As for curl, a name is not looked up to try a range.
 */
export function exemptHosts(list: string): (host: string) => boolean {
  const family = (address: string): "ipv4" | "ipv6" => (net.isIPv6(address) ? "ipv6" : "ipv4");
  const entries = list.split(/[\s,]+/);
  const ranges = new net.BlockList();
  for (const entry of entries) {
    const [, address = "", bits] = /^\[?([\da-f.:]+)\]?(?:\/(\d+))?$/i.exec(entry) ?? [];
    const most = net.isIPv6(address) ? 128 : 32;
    if (net.isIP(address) && Number(bits ?? most) <= most)
      ranges.addSubnet(address, Number(bits ?? most), family(address));
  }
  return (host) =>
    entries.includes("*") || (net.isIP(host) !== 0 && ranges.check(host, family(host)));
}
