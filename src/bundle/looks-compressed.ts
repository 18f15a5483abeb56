/** The most that `looksCompressed` should be shown at once: the reach of deflate. */
export const WINDOW = 32 * 1024;

const SMALLEST = 1024;
const SAMPLES = 4096;
/** Random bytes score 1, and gzip data a little more. Zip files of small members score higher. */
const THRESHOLD = 1.08;
const counts = new Uint32Array(256);

/** Whether deflate would gain next to nothing on `block`, judged far faster than by trying. */
export function looksCompressed(block: Buffer): boolean {
  return block.length >= SMALLEST && coincidence(block) < THRESHOLD && !repeats(block);
}

/** How often two bytes of a sample are equal, as a multiple of how often random ones are. */
function coincidence(block: Buffer): number {
  // An odd step does not fall in with records whose size is a power of two.
  const step = Math.floor(block.length / SAMPLES) | 1;
  let [taken, pairs] = [0, 0];
  counts.fill(0);
  for (let at = 0; at < block.length; at += step, taken++) pairs += counts[block[at]!]!++;
  return (pairs * 2 * 256) / (taken * (taken - 1));
}

/** Evenly spread bytes may still be one pattern over and over. */
function repeats(block: Buffer): boolean {
  const last = block.length - 16;
  return block.indexOf(block.subarray(last)) < last;
}
