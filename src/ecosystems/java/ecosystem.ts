import type { Ecosystem } from "../ecosystem.js";
import { connected } from "./connected.js";
import { gradleClient } from "./gradle/client.js";
import { explainLock } from "./gradle/lock.js";
import { gradleRecipe } from "./gradle/recipe.js";
import { jvmClient } from "./jvm-client.js";
import { mavenClient } from "./maven/client.js";
import { mavenIndex } from "./maven/index-format.js";
import { mavenRecipe } from "./maven/recipe.js";

export const java: Ecosystem = {
  ...connected,
  recipes: { maven: mavenRecipe, gradle: gradleRecipe },
  index: mavenIndex,
  clients: [jvmClient, mavenClient, gradleClient],
  explain: explainLock,
};
