import dgram from "node:dgram";

const HEADER = 12;
const ADDRESS = 1;
const ADDRESS_6 = 28;

/**
 * Answers the sandbox's look-ups. `addressOf` gives the IPv4 address of a name, or `undefined` if
 * there is to be no such host. Resolves to what stops it; where port 53 is refused, nothing runs.
 */
export function startNameServer(
  addressOf: (name: string) => string | undefined,
): Promise<() => void> {
  const socket = dgram.createSocket("udp4").on("message", (query, { port, address }) => {
    const reply = answerQuery(query, addressOf);
    if (reply) socket.send(reply, port, address, () => {});
  });
  return new Promise((resolve) => {
    socket.on("error", () => resolve(() => {}));
    socket.bind(53, "127.0.0.1", () => resolve(() => socket.close()));
  });
}

/** The reply to the first question of a DNS message (RFC 1035), if it has one. */
export function answerQuery(
  query: Buffer,
  addressOf: (name: string) => string | undefined,
): Buffer | undefined {
  const labels: string[] = [];
  let at = HEADER;
  for (let length; (length = query[at]); at += length + 1)
    labels.push(query.toString("latin1", at + 1, at + 1 + length));
  const end = at + 5;
  if (end > query.length) return undefined;
  const type = query.readUInt16BE(at + 1);
  const address = [ADDRESS, ADDRESS_6].includes(type)
    ? addressOf(labels.join(".").toLowerCase())
    : undefined;
  // A pointer to the question's name, the type and class, a life of no seconds, and four bytes.
  const record =
    address && type === ADDRESS
      ? [0xc0, HEADER, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, ...address.split(".").map(Number)]
      : [];
  const flags = [0x85, address ? 0x80 : 0x83];
  const counts = [0, 1, 0, record.length > 0 ? 1 : 0, 0, 0, 0, 0];
  return Buffer.from([
    ...query.subarray(0, 2),
    ...flags,
    ...counts,
    ...query.subarray(HEADER, end),
    ...record,
  ]);
}
