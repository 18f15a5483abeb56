#!/usr/bin/env node
import fs from "node:fs";
import colors from "picocolors";

const page = fs.readFileSync(new URL("manual.html", import.meta.url), "utf8");
console.log(colors.bold(page.trim()));
