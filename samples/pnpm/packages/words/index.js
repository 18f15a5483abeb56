import ms from "ms";

export function inWords(milliseconds) {
  return ms(milliseconds, { long: true });
}
