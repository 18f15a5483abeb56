import fs from "node:fs";
import type net from "node:net";

/**
 * Whether `socket` comes from a JVM that has `password` in its environment. No setting makes Java's
 * own HTTP clients give a proxy a password, so it is read from the process instead. Only the
 * process's user can read that, and only on Linux.
 */
export async function isJvmWith(password: string, socket: net.Socket): Promise<boolean> {
  const read = (file: string): Promise<string> =>
    fs.promises.readFile(file, "latin1").catch(() => "");
  const end = (port = 0): string =>
    `(?:0{16}FFFF0000)?0100007F:${port.toString(16).toUpperCase().padStart(4, "0")}`;
  if (socket.remoteAddress !== "127.0.0.1") return false;
  const row = new RegExp(
    `: ${end(socket.remotePort)} ${end(socket.localPort)} 01(?: +\\S+){5} +(\\d+)`,
  );
  const inode =
    row.exec(await read("/proc/net/tcp6"))?.[1] ?? row.exec(await read("/proc/net/tcp"))?.[1];
  if (!inode) return false;
  for (const id of fs.readdirSync("/proc").filter(Number).reverse()) {
    if (!(await read(`/proc/${id}/environ`)).includes(password)) continue;
    if (await holds(id, `socket:[${inode}]`))
      return (await read(`/proc/${id}/maps`)).includes("/libjvm.so");
  }
  return false;
}

async function holds(id: string, target: string): Promise<boolean> {
  const descriptors = await fs.promises.readdir(`/proc/${id}/fd`).catch(() => []);
  const links = descriptors.map((name) =>
    fs.promises.readlink(`/proc/${id}/fd/${name}`).catch(() => ""),
  );
  return (await Promise.all(links)).includes(target);
}
