import type { Socket } from "node:net";
import { ReleaseError, toReleaseError } from "./errors.js";

/** One end of Node's channel between a process and its child. */
export interface Port {
  send?(message: string, handle: Socket | undefined, sent: (error: Error | null) => void): unknown;
  on(event: "message", listener: (message: string, handle?: Socket) => void): unknown;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- Each side states its own functions.
type Functions = Record<string, (...args: any[]) => unknown>;

export type Remote<Offered extends Functions> = {
  [Name in keyof Offered]: (
    ...args: Parameters<Offered[Name]>
  ) => Promise<Awaited<ReturnType<Offered[Name]>>>;
};

interface Message {
  id: number;
  /** Absent from a reply. */
  name?: string;
  value?: unknown;
  error?: ReleaseError;
}

/**
 * Offers `own` to the other end, and gives the functions that it offers. Arguments and results are
 * JSON, which every version of Node reads alike, with URLs; a result may also be a socket.
 */
export function connect<Theirs extends Functions>(port: Port, own: Functions): Remote<Theirs> {
  const waiting = new Map<
    number,
    { resolve(value: unknown): void; reject(error: unknown): void }
  >();
  let count = 0;
  // Whoever waits for an end that has gone learns of that from its process.
  const send = (message: Message, socket?: Socket): void =>
    void port.send?.(JSON.stringify(message, withUrls), socket, () => {});

  async function serve({ id, name, value }: Message): Promise<void> {
    try {
      const args = (value as Array<{ given: unknown }>).map(({ given }) => given);
      const result = await own[name!]!(...args);
      if (typeof (result as Socket | undefined)?.setNoDelay === "function")
        send({ id }, result as Socket);
      else send({ id, value: result });
    } catch (thrown) {
      const error = toReleaseError(thrown);
      send({
        id,
        error: { ...error, message: error.message, stack: (thrown as Error | undefined)?.stack },
      });
    }
  }

  port.on("message", (text, socket) => {
    const message = JSON.parse(text, (_, value) =>
      value?.$url ? new URL(value.$url) : value,
    ) as Message;
    if (message.name !== undefined) return void serve(message);
    const { id, error, value } = message;
    const caller = waiting.get(id);
    waiting.delete(id);
    if (error)
      caller?.reject(
        Object.assign(new ReleaseError(error.code, error.message, error.remedy), error),
      );
    else caller?.resolve(socket ?? value);
  });

  return new Proxy({} as Remote<Theirs>, {
    get:
      (_, name: string) =>
      (...args: unknown[]) =>
        new Promise((resolve, reject) => {
          waiting.set(++count, { resolve, reject });
          // In an array, `undefined` would arrive as `null`.
          send({ id: count, name, value: args.map((given) => ({ given })) });
        }),
  });
}

function withUrls(this: Record<string, unknown>, key: string, value: unknown): unknown {
  return this[key] instanceof URL ? { $url: value } : value;
}
