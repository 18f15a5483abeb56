import fs from "node:fs";
import path from "node:path";
import { argumentsIn } from "../../../recipes/option-values.js";
import { shellQuote } from "../../../support/text.js";
import type { VendorForm } from "../../vendor.js";
import { carryTool, placing, scripts, writeRepository } from "../vendor.js";
import { provideGradle, wantedGradle } from "./provide.js";
import { rootName } from "./recipe.js";

/** In Gradle's home, since only there does an init script reach buildSrc in every version. */
const USE_REPOSITORY = `// Takes every dependency and plugin from the repository beside this Gradle home.
def folder = new File(gradle.gradleUserHomeDir.parentFile, 'repository').toURI()
def add = { handler ->
  if (!handler.findByName('vendor')) handler.maven { it.name = 'vendor'; it.url = folder }
}
def redirect = { handler, boolean always ->
  if (always) add(handler)
  handler.all { repository ->
    if (repository.hasProperty('url') && repository.url?.scheme =~ /^https?$/) {
      handler.remove(repository)
      add(handler)
    }
  }
}
def central = gradle.respondsTo('beforeSettings')
def forSettings = { settings ->
  redirect(settings.pluginManagement.repositories, true)
  redirect(settings.buildscript.repositories, true)
  central = settings.hasProperty('dependencyResolutionManagement') as boolean
  if (central) redirect(settings.dependencyResolutionManagement.repositories, true)
}
if (central) gradle.beforeSettings(forSettings)
else gradle.settingsEvaluated(forSettings)
gradle.allprojects { project ->
  redirect(project.buildscript.repositories, true)
  redirect(project.repositories, !central)
}
`;

/** A Maven repository, a Gradle home that leads there, and Gradle itself where the project names one. */
export const gradleVendor: VendorForm = async (part, target) => {
  const { store } = target;
  const repository = `${store}/repository`;
  const accountsFor = writeRepository(target, repository, (place) => place);
  const [bin] = await provideGradle(part);
  if (bin) accountsFor.push(...carryTool(target, bin, `${store}/gradle`, wantedGradle(part)!.url));

  const name = (await rootName(part)).replace(/['\\]/g, "\\$&").replace(/[\r\n]/g, " ");
  const naming = `if (gradle.parent == null) gradle.settingsEvaluated { it.rootProject.name = '${name}' }\n`;
  const script = path.join(target.folder, store, "home/init.d/vendor.gradle");
  fs.mkdirSync(path.dirname(script), { recursive: true });
  fs.writeFileSync(script, USE_REPOSITORY + (name && naming));

  const top = `"$top"/${shellQuote(store)}`;
  const command = `${bin ? `${top}/gradle/bin/` : ""}gradle --offline --no-daemon --gradle-user-home ${top}/home`;
  const given = argumentsIn(part, "arguments");
  return {
    ...scripts(part, command, {
      build: [...given, ...argumentsIn(part, "tasks", "assemble")],
      test: [...given, "test"],
    }),
    ...(await placing(part, repository)),
    tools: bin ? ["java"] : ["java", "gradle"],
    accountsFor,
  };
};
