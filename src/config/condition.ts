import { ReleaseError } from "../support/errors.js";
import { didYouMean } from "../support/text.js";

const MOST_TOKENS = 500;

/** Whether a condition such as `linux and not (arm64 or musl)` holds. `not` binds tightest. */
export function evaluateCondition(
  condition: string,
  words: ReadonlyMap<string, boolean>,
  place: string,
): boolean {
  const tokens: string[] = condition.toLowerCase().match(/\w+|\S/g) ?? [];
  if (tokens.length > MOST_TOKENS) fail(`has more than ${MOST_TOKENS} words`);
  const result = either();
  if (tokens.length > 0) fail(`has "${tokens[0]}" where it should end`);
  return result;

  function either(): boolean {
    const values = [both()];
    while (take("or")) values.push(both());
    return values.includes(true);
  }

  function both(): boolean {
    const values = [single()];
    while (take("and")) values.push(single());
    return !values.includes(false);
  }

  function single(): boolean {
    if (take("not")) return !single();
    if (take("(")) {
      const value = either();
      return take(")") ? value : fail('lacks a ")"');
    }
    const word = tokens.shift() ?? fail("ends too soon");
    return words.get(word) ?? fail(`has the unknown word "${word}"`, word);
  }

  function take(token: string): boolean {
    return tokens[0] === token && tokens.shift() !== undefined;
  }

  function fail(problem: string, word?: string): never {
    const known = [...words.keys()];
    throw new ReleaseError(
      "CONFIG_CONDITION",
      `${place}: The section's condition ${problem}.`,
      `${word ? didYouMean(word, known) : ""}Use and, or, not and parentheses with: ${known.join(", ")}.`,
    );
  }
}
