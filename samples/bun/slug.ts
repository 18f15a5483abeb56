#!/usr/bin/env bun
import { kebabCase } from "change-case";

const words: string[] = Bun.argv.slice(2);
console.log(kebabCase(words.join(" ")));
