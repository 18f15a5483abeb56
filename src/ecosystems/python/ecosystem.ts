import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { buildout } from "./buildout.js";
import { buildoutClient } from "./buildout-client.js";
import { pypiIndex } from "./index/format.js";
import { pypiPageEditor } from "./index/page-editor.js";
import { explainPython } from "./explain.js";
import { dependenciesIn } from "./inventory/virtualenv.js";
import { lockClient } from "./locks/client.js";
import { pip } from "./pip.js";
import { pipClient } from "./pip-client.js";
import { uv } from "./uv.js";
import { uvClient } from "./uv-client.js";

export const python: Ecosystem = {
  ...connected,
  recipes: { pip, uv, buildout },
  index: pypiIndex,
  clients: [pipClient, uvClient, buildoutClient, lockClient],
  pageEditor: pypiPageEditor,
  dependenciesIn,
  explain: explainPython,
  resolverVariables: ({ index, preferFinal }) => ({
    ...(!preferFinal && { PIP_PRE: "1", UV_PRERELEASE: "allow" }),
    ...(index && { PIP_INDEX_URL: index.href, UV_DEFAULT_INDEX: index.href }),
    ...(index?.protocol === "http:" && { PIP_TRUSTED_HOST: index.host }),
  }),
};
