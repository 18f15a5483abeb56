import type { Dispatcher } from "undici";

/** What a server finally answered. */
export interface Reply {
  /** Where the redirects led, as it would be without mirrors. */
  url: URL;
  status: number;
  statusText: string;
  headers: Dispatcher.ResponseData["headers"];
  body: Dispatcher.ResponseData["body"];
}
