import { shellQuote } from "../support/text.js";

/** A new namespace's loopback starts down. Any one of these brings it up. */
export const LOOPBACK_UP = `(
  PATH=$PATH:/usr/sbin:/sbin
  ip link set lo up || ifconfig lo up || busybox ip link set lo up ||
  python3 -c 'import fcntl, socket, struct; fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 0x49))'
)`;

/**
 * The default route of a watched sandbox: a cable whose other end is in the sandbox too. Nothing
 * answers on it, and the kernel's table of neighbours keeps each address that was tried.
 */
export const DEAD_END = "deadend0";

export const RESOLV_CONF = "nameserver 127.0.0.1\n";

/** The lines of the sandbox's script that set its network up. Only loopback is a must. */
export function networkSteps(ip: string | undefined, watched: boolean): string[] {
  if (!watched) return [LOOPBACK_UP];
  const settings = {
    ip_unprivileged_port_start: 0,
    [`neigh/${DEAD_END}/mcast_solicit`]: 1,
    [`neigh/${DEAD_END}/retrans_time_ms`]: 10,
  };
  const commands = [
    "link set lo up",
    `link add ${DEAD_END} type veth peer name deadend1`,
    // The address that RFC 7600 sets aside for a host that needs one and has none.
    `address add 192.0.0.8/32 dev ${DEAD_END}`,
    ...[DEAD_END, "deadend1"].flatMap((name) => [
      `link set ${name} addrgenmode none`,
      `link set ${name} up`,
    ]),
    `route add default dev ${DEAD_END}`,
  ];
  return [
    (ip
      ? `echo ${shellQuote(commands.join("\n"))} | ${shellQuote(ip)} -force -batch - 2>/dev/null || `
      : "") + LOOPBACK_UP,
    ...Object.entries(settings).map(
      ([name, value]) => `{ echo ${value} >/proc/sys/net/ipv4/${name}; } 2>/dev/null || :`,
    ),
  ];
}
