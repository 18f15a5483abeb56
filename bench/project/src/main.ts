import express from "express";

express()
  .get("/", (_request, response) => void response.send("Hello"))
  .listen(3000, "127.0.0.1");
