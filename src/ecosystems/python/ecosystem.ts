import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { buildoutClient } from "./buildout-client.js";
import { pypiIndex } from "./index/format.js";
import { pypiPageEditor } from "./index/page-editor.js";
import { explainPython } from "./explain.js";
import { lockClient } from "./locks/client.js";
import { pipClient } from "./pip-client.js";
import { uvClient } from "./uv-client.js";

export const python: Ecosystem = {
  ...connected,
  recipes: {
    pip: async () => (await import("./pip.js")).pip,
    uv: async () => (await import("./uv.js")).uv,
    buildout: async () => (await import("./buildout.js")).buildout,
  },
  index: pypiIndex,
  clients: [pipClient, uvClient, buildoutClient, lockClient],
  pageEditor: pypiPageEditor,
  dependenciesIn: async (...args) =>
    (await import("./inventory/virtualenv.js")).dependenciesIn(...args),
  explain: explainPython,
  resolverVariables: ({ index, preferFinal }) => ({
    ...(!preferFinal && { PIP_PRE: "1", UV_PRERELEASE: "allow" }),
    ...(index && { PIP_INDEX_URL: index.href, UV_DEFAULT_INDEX: index.href }),
    ...(index?.protocol === "http:" && { PIP_TRUSTED_HOST: index.host }),
  }),
};
