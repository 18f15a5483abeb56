import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { gradleClient } from "./gradle/client.js";
import { explainLock } from "./gradle/lock.js";
import { explainTooNewJava } from "./gradle/too-new-java.js";
import { jvmClient } from "./jvm-client.js";
import { mavenClient } from "./maven/client.js";
import { mavenIndex } from "./maven/index-format.js";

export const java: Ecosystem = {
  ...connected,
  recipes: {
    maven: async () => (await import("./maven/recipe.js")).mavenRecipe,
    gradle: async () => (await import("./gradle/recipe.js")).gradleRecipe,
  },
  index: mavenIndex,
  clients: [jvmClient, mavenClient, gradleClient],
  explain: (output) => explainLock(output) ?? explainTooNewJava(output),
};
