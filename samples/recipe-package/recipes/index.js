export { box } from "./box.js";
export { i18n } from "./i18n.js";
export { importchecker } from "./importchecker.js";
