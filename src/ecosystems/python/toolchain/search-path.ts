const [PT_LOAD, PT_DYNAMIC] = [1, 2];
const [DT_STRTAB, DT_RPATH, DT_RUNPATH] = [5, 15, 29];

/**
 * Replaces the library search path of a 64-bit, little-endian ELF file, in place. It becomes an
 * RPATH, which unlike a RUNPATH also serves the libraries that are loaded from there. False if the
 * file is of another kind, or has no search path that is long enough.
 */
export function setSearchPath(elf: Buffer, searchPath: string): boolean {
  if (elf.toString("latin1", 0, 6) !== "\x7fELF\x02\x01") return false;
  const word = (at: number): number => Number(elf.readBigUInt64LE(at));
  const segments = Array.from({ length: elf.readUInt16LE(56) }, (_, index) => {
    const at = word(32) + index * elf.readUInt16LE(54);
    return {
      type: elf.readUInt32LE(at),
      offset: word(at + 8),
      address: word(at + 16),
      size: word(at + 32),
    };
  });
  const dynamic = segments.find(({ type }) => type === PT_DYNAMIC);
  if (!dynamic) return false;
  const entries = Array.from(
    { length: dynamic.size / 16 },
    (_, index) => dynamic.offset + index * 16,
  );
  const table = entries.find((at) => word(at) === DT_STRTAB);
  const paths = entries.filter((at) => [DT_RPATH, DT_RUNPATH].includes(word(at)));
  if (table === undefined || paths.length === 0) return false;

  const strings = word(table + 8);
  const holder = segments.find(
    ({ type, address, size }) => type === PT_LOAD && strings >= address && strings < address + size,
  );
  if (!holder) return false;
  const starts = paths.map((at) => strings - holder.address + holder.offset + word(at + 8));
  if (starts.some((start) => elf.indexOf(0, start) - start < searchPath.length)) return false;
  for (const start of starts) elf.write(`${searchPath}\0`, start, "latin1");
  for (const at of paths) elf.writeBigUInt64LE(BigInt(DT_RPATH), at);
  return true;
}
