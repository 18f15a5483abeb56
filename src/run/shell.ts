/** The variable that holds the project's folder while a script runs. */
export const ROOT_VARIABLE = "SOURCE_RELEASE_ROOT";

/**
 * `${release:directory}` and the paths under it arrive in a script as bare text, and whoever
 * unpacks a release chooses that text. This puts a variable in its place, quoted as the spot needs.
 */
export function protectRoot(script: string, root: string): string {
  if (/^[\w@%+=:,./-]+$/.test(root)) return script;
  const variable = `\${${ROOT_VARIABLE}}`;
  const forms: Record<string, string> = {
    "": `"${variable}"`,
    '"': variable,
    "'": `'"${variable}"'`,
  };
  /** The open quote of the script and of each `$(` inside it. */
  const quotes = [""];
  let result = "";
  for (let index = 0; index < script.length;) {
    const quote = quotes.at(-1)!;
    if (script.startsWith(root, index)) {
      result += forms[quote];
      index += root.length;
      continue;
    }
    const comment = quote === "" && /^\s?$/.test(script.charAt(index - 1)) ? /#.*/y : undefined;
    const token =
      matchAt(comment, script, index) ??
      matchAt(quote === "'" ? undefined : /\\[^/]|\$\(/y, script, index) ??
      script[index]!;
    if (token === "$(" || (token === "(" && quote === "")) quotes.push("");
    else if (token === ")" && quote === "" && quotes.length > 1) quotes.pop();
    else if (token === quote) quotes[quotes.length - 1] = "";
    else if (quote === "" && (token === "'" || token === '"')) quotes[quotes.length - 1] = token;
    result += token;
    index += token.length;
  }
  return result;
}

function matchAt(pattern: RegExp | undefined, text: string, index: number): string | undefined {
  if (!pattern) return undefined;
  pattern.lastIndex = index;
  return pattern.exec(text)?.[0];
}
