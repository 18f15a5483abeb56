/** Hands out the bytes of a stream in the amounts that a parser asks for. */
export class ByteReader {
  /** How many bytes have been handed out. */
  position = 0;
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly source: AsyncIterator<Buffer>) {}

  /** Up to `most` bytes, without copying; none at the end of the stream. */
  async some(most: number): Promise<Buffer> {
    while (this.held.length === 0) {
      const next = await this.source.next();
      if (next.done) break;
      this.held = next.value;
    }
    const chunk = this.held.subarray(0, most);
    this.held = this.held.subarray(chunk.length);
    this.position += chunk.length;
    return chunk;
  }

  /** The bytes up to the position `end`. Throws if the stream ends before that. */
  async *until(end: number): AsyncGenerator<Buffer> {
    while (this.position < end) {
      const chunk = await this.some(end - this.position);
      if (chunk.length === 0) throw new Error("it is cut short");
      yield chunk;
    }
  }

  async skipTo(end: number): Promise<void> {
    for await (const chunk of this.until(end)) void chunk;
  }

  /** `count` bytes, or fewer if the stream ends. */
  async take(count: number): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for (const end = this.position + count; this.position < end;) {
      const chunk = await this.some(end - this.position);
      if (chunk.length === 0) break;
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }
}
