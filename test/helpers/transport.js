import fs from "node:fs";

/** A `Transport` that goes straight to a test's origin. */
export async function transport(url, file, signal) {
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error(`status ${response.status}`);
  await fs.promises.writeFile(file, response.body);
}
