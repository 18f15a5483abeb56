#!/usr/bin/env node
import type { AddressInfo } from "node:net";
import express from "express";

const app = express();
app.get("/", (_request, response) => {
  response.send("Hello from an offline build");
});

// With --once, the server asks itself for the page, prints it and stops.
const once = process.argv.includes("--once");
const server = app.listen(once ? 0 : 3000, "127.0.0.1", async () => {
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  console.log(once ? await (await fetch(url)).text() : `Listening on ${url}`);
  if (once) server.close();
});
