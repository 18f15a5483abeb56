import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { npmIndex } from "./index/format.js";
import { npmPageEditor } from "./index/page-editor.js";
import { dependenciesIn } from "./installed/dependencies.js";
import { javascriptRecipe, MANAGERS } from "./recipe.js";
import { installRecipePackage } from "./recipe-package.js";
import { npmClient } from "./settings/client.js";
import { explain } from "./stale-lock.js";

export const javascript: Ecosystem = {
  ...connected,
  recipes: {
    ...Object.fromEntries(
      [...MANAGERS.keys()].map((tool) => [tool, async () => javascriptRecipe(tool)]),
    ),
    javascript: async () => javascriptRecipe(),
    packages: async () => (await import("./packages/recipe.js")).packages,
  },
  index: npmIndex,
  pageEditor: npmPageEditor,
  clients: [npmClient],
  dependenciesIn,
  explain,
  installRecipePackage,
  resolverVariables: ({ index }) => ({
    ...(index && {
      npm_config_registry: index.href,
      pnpm_config_registry: index.href,
      YARN_NPM_REGISTRY_SERVER: index.href,
      BUN_CONFIG_REGISTRY: index.href,
    }),
    ...(index?.protocol === "http:" && { YARN_UNSAFE_HTTP_WHITELIST: index.hostname }),
  }),
};
