#!/usr/bin/env node
import { main } from "../dist/buildout.js";

await main(process.argv.slice(2));
