import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import {
  lines,
  parseBoolean,
  parseEnvironment,
  shellWords,
  words,
} from "../../src/config/values.js";

test("booleans are read in any case", () => {
  expect(["true", "True", " ON ", "yes", "1"].map(parseBoolean)).toEqual(Array(5).fill(true));
  expect(["false", "Off", "NO", "0"].map(parseBoolean)).toEqual(Array(4).fill(false));
  expect(["", "2", "ja"].map(parseBoolean)).toEqual(Array(3).fill(undefined));
});

test("words and lines drop what is blank", () => {
  expect(words(" a\tb\n\nc ")).toEqual(["a", "b", "c"]);
  expect(lines(" a b \n\n c")).toEqual(["a b", "c"]);
  expect([words(""), lines(""), shellWords(" ")]).toEqual([[], [], []]);
});

test("quotes and backslashes split as in sh", () => {
  const text = String.raw`a\ b "c \"d\" \e \\" 'f\g' '' h"i"'j' k` + "\\\nl";
  const printed = execFileSync("sh", ["-c", `printf '%s\\n' ${text}`], { encoding: "utf8" });
  expect(shellWords(text)).toEqual(printed.split("\n").slice(0, -1));
});

test("nothing is expanded, and an open quote is refused", () => {
  expect(shellWords("$HOME\n* ~ `id` a;b")).toEqual(["$HOME", "*", "~", "`id`", "a;b"]);
  expect(() => shellWords("it's")).toThrow("never closed");
});

test("an environment is one variable a line", () => {
  const text = "CFLAGS=-O2 -DX=1\n\n # note\nA = 'b'\nEMPTY=";
  expect(parseEnvironment(text)).toEqual({ CFLAGS: "-O2 -DX=1", A: "'b'", EMPTY: "" });
  expect(() => parseEnvironment("export A=1")).toThrow('"export" does not set a variable');
});
