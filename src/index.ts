export type { Download, Downloaded, DownloadOptions } from "./cache/download.js";
export { ReleaseError } from "./errors.js";
export type { ReleaseEvent, Task } from "./events.js";
export type { Part, Recipe, RunOptions } from "./recipes/recipe.js";
export { type CreateOptions, createRelease, type Release } from "./release/create.js";
export { createDownloader, download, type DownloaderOptions } from "./release/download.js";
export { type BuildOptions, buildProject, type Built, initProject } from "./release/project.js";
export type { Proof } from "./release/proof.js";
export { type Verification, type VerifyOptions, verifyRelease } from "./release/verify.js";
