/** Whether any of `texts` stands in the stream, even across two chunks. */
export async function holdsAny(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  texts: Iterable<string>,
): Promise<boolean> {
  const needles = [...texts].map((text) => Buffer.from(text));
  const overlap = needles.reduce((most, { length }) => Math.max(most, length), 1);
  let window = Buffer.alloc(0);
  for await (const chunk of chunks) {
    window = Buffer.concat([window.subarray(-overlap), chunk]);
    if (needles.some((needle) => window.includes(needle))) return true;
  }
  return false;
}
