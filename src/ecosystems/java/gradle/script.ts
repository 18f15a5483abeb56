/** A statement of a Groovy or Kotlin script, with those in the braces that follow it. */
export interface Statement {
  text: string;
  body: Statement[];
}

/** Where an expression gets its values. `name` is a variable of the script or else a property. */
export interface Scope {
  name(name: string): string | undefined;
  property(name: string): string | undefined;
  environment(name: string): string | undefined;
}

const STRING =
  /"""[^]*?"""|'''[^]*?'''|"(?:\\.|\$\{[^}\n]*\}|[^"\\\n$]|\$(?!\{))*"|'(?:\\.|[^'\\\n])*'/;
const TOKEN = new RegExp(
  `${STRING.source}|//.*|/\\*[^]*?\\*/|\\n\\s*(?=\\?:|\\.)|[\\w \\t]+|[^]`,
  "g",
);

/** The outline of a script. Running it would take Gradle, and the network. */
export function parseScript(source: string): Statement[] {
  const top: Statement = { text: "", body: [] };
  const open = [top];
  let text = "";
  for (const [token] of `${source}\n`.replace(/\r\n?/g, "\n").matchAll(TOKEN)) {
    if (/^\/[/*]/.test(token)) continue;
    if (!/^[{};\n]$/.test(token) || (token === "\n" && /[=(,+:]\s*$/.test(text.slice(-80)))) {
      text += token;
      continue;
    }
    const statement = { text: text.trim(), body: [] };
    if (statement.text || token === "{") open.at(-1)!.body.push(statement);
    if (token === "{" && open.length < 100) open.push(statement);
    if (token === "}" && open.length > 1) open.pop();
    text = "";
  }
  return top.body;
}

/** Every statement, with the texts of those that enclose it. */
export function* walk(
  statements: readonly Statement[],
  within = "",
): Generator<Statement & { within: string }> {
  for (const statement of statements) {
    yield { ...statement, within };
    yield* walk(statement.body, `${within} ${statement.text}`);
  }
}

/** The expression that `name = …`, `name …`, `name(…)` or `setName(…)` gives, among `statements`. */
export function assigned(statements: readonly Statement[], name: string): string | undefined {
  const start = new RegExp(`^(?:\\w+\\.)?(?:set)?${name}(?:\\s*=|(?=[\\s("']))`, "i");
  return statements.findLast(({ text }) => start.test(text))?.text.replace(start, "");
}

const QUOTED = `\\s*["']([^"']+)["']`;
const TERM = new RegExp(
  [
    `hasProperty\\([^)]*\\)`,
    `(?:getenv(?:\\(\\)\\[|\\()|environmentVariable\\(|\\benv\\[)${QUOTED}|\\benv\\.(\\w+)`,
    `(?:[pP]roperty\\(|(?:[pP]roperties|extra|ext)(?:\\[|\\.get\\())${QUOTED}`,
    `(${STRING.source})`,
    `\\b(\\w+)\\b(?![(.[])`,
    `\\+`,
  ].join("|"),
  "g",
);

/**
 * The value of an expression made of text, properties, variables and `+`. Where it offers several,
 * as with `?:` or `orElse`, that is the first one that has a value.
 */
export function evaluate(expression: string | undefined, scope: Scope): string | undefined {
  const choices: Array<Array<() => string | undefined>> = [];
  let joined = false;
  const source = expression?.replace(/\.(toString|trim)\(\)/g, "") ?? "";
  for (const [whole, variable, dotted, property, literal, name] of source.matchAll(TERM)) {
    if (whole.startsWith("hasProperty(")) continue;
    const value = (): string | undefined => {
      if (literal) return interpolate(literal, scope);
      if (property) return scope.property(property);
      return name ? scope.name(name) : scope.environment((variable ?? dotted)!);
    };
    if (whole !== "+") (joined ? choices.at(-1) : (choices[choices.length] = []))?.push(value);
    joined = whole === "+";
  }
  for (const terms of choices) {
    const values = terms.map((value) => value());
    if (!values.includes(undefined)) return values.join("");
  }
  return undefined;
}

function interpolate(literal: string, scope: Scope): string | undefined {
  let known = true;
  const text = literal
    .replace(/^("""|'''|"|')([^]*)\1$/, "$2")
    .replace(
      /\\(.)|\$\{([^}]*)\}|\$(\w+)/g,
      (whole, mark?: string, long?: string, short?: string) => {
        if (mark || literal.startsWith("'")) return mark ?? whole;
        const value = evaluate(long ?? short, scope);
        known &&= value !== undefined;
        return value ?? "";
      },
    );
  return known ? text : undefined;
}

/** A scope in which the variables that `statements` define come ahead of properties. */
export function scopeOf(statements: readonly Statement[], outer: Omit<Scope, "name">): Scope {
  const definitions = new Map<string, string>();
  for (const { text, within } of walk(statements)) {
    const [, declared, name, value] =
      /^((?:(?:def|va[lr]|final|static|private|const|String) +)+|(?:\w+\.)?ext\.)?(\w+)(?: *: *String\??)? *=(?!=)([^]*)/.exec(
        text,
      ) ?? [];
    if (name && (declared || / ext$/.test(within))) definitions.set(name, value!);
  }
  const open = new Set<string>();
  const scope: Scope = {
    ...outer,
    name(name) {
      if (open.has(name) || !definitions.has(name)) return outer.property(name);
      open.add(name);
      const value = evaluate(definitions.get(name), scope);
      open.delete(name);
      return value;
    },
  };
  return scope;
}
