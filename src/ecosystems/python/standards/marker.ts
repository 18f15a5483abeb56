import { normalizeName } from "../index/names.js";
import { isVersion, satisfies } from "./version.js";

/** The values of markers. `extra`, `extras` and `dependency_groups` hold several. */
export type Environment = Readonly<Record<string, string | readonly string[] | undefined>>;

type Value = string | readonly string[];

const TOKEN = /"[^"]*"|'[^']*'|[()]|[<>=!~]+|not\s+in\b|[\w.]+|\S/g;

/**
 * Whether a PEP 508 marker, such as `python_version < "3.11" and extra == "cli"`, holds. One that
 * cannot be read does, so that no package is left out in silence.
 */
export function markerHolds(marker: string | undefined, environment: Environment): boolean {
  if (!marker) return true;
  const tokens = marker.match(TOKEN) ?? [];
  let next = 0;
  let valid = true;
  const take = (token: string): boolean => tokens[next] === token && ++next > 0;
  const value = (): Value => {
    const token = tokens[next++] ?? "";
    if (/^(["']).*\1$/s.test(token)) return token.slice(1, -1);
    const name = token.replace(".", "_").replace(/^python_impl/, "platform_python_impl");
    const known = Object.hasOwn(environment, name) ? environment[name] : undefined;
    if (/^(extras?|dependency_groups)$/.test(name)) return known ?? [];
    valid &&= known !== undefined;
    return known ?? "";
  };
  const term = (): boolean => {
    if (take("(")) {
      const inner = either();
      valid &&= take(")");
      return inner;
    }
    const [left, operator, right] = [value(), tokens[next++] ?? "", value()];
    valid &&= /^(===|[~=!<>]=|[<>]|(not\s+)?in)$/.test(operator);
    return valid && compare(left, operator, right);
  };
  const both = (): boolean => {
    let result = term();
    while (take("and")) result = term() && result;
    return result;
  };
  const either = (): boolean => {
    let result = both();
    while (take("or")) result = both() || result;
    return result;
  };
  const result = either();
  return result || !valid || next !== tokens.length;
}

function compare(left: Value, operator: string, right: Value): boolean {
  const negated = /^(!=|not)/.test(operator);
  if (typeof left !== "string" || typeof right !== "string") {
    const [a = [], b = []] = [left, right].map((names) => [names].flat().map(normalizeName));
    return a.some((name) => b.includes(name)) !== negated;
  }
  if (operator.endsWith("in")) return right.includes(left) !== negated;
  if (isVersion(left) && isVersion(right.replace(/\.\*$/, "")))
    return satisfies(left, operator + right);
  if (left === right) return operator.includes("=") && !negated;
  return negated || operator.startsWith(left < right ? "<" : ">");
}
